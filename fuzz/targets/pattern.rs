//! A pattern, a NUL and a value. The scanner that is chosen for the pattern must agree with its matcher.
#![no_main]

use xsdjit::Engine;
use xsdjit_fuzz::{assert_agrees, builder, halves};

fn escaped(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes).replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;")
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (pattern, value) = halves(input);
    let source = format!(
        r#"<schema xmlns="http://www.w3.org/2001/XMLSchema"><element name="a"><simpleType>
           <restriction base="string"><pattern value="{}"/></restriction></simpleType></element></schema>"#,
        escaped(pattern)
    );
    let load = |engine| builder(engine).text("pattern.xsd", &source).build();
    if let Ok(reference) = load(Engine::General) {
        let document = format!("<a>{}</a>", escaped(value));
        assert_agrees(&reference, &load(Engine::Interpreter).unwrap(), document.as_bytes());
    }
});
