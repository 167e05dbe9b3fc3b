//! A rule set, on the sample order. The fast evaluator must find what the plain one does.
#![no_main]

use xsdjit::{Engine, ErrorKind};
use xsdjit_fuzz::builder;

libfuzzer_sys::fuzz_target!(|rules: &[u8]| {
    let outcomes = [Engine::Interpreter, Engine::General].map(|engine| {
        let mut validator = builder(engine).bytes("rules.sch", rules).build().ok()?.validator();
        validator.set_svrl(true);
        let verdict = validator.validate(include_bytes!("../../examples/order.xml"));
        // The two count their steps differently.
        let is_refused = verdict.as_ref().is_err_and(|error| error.kind() == ErrorKind::Limit);
        (!is_refused).then(|| (verdict, validator.svrl().map(str::to_owned)))
    });
    if let [Some(fast), Some(plain)] = outcomes {
        assert_eq!(fast, plain);
    }
});
