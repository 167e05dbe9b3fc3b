//! Generated code is safe Rust, so it can call the machine's methods in any order. These procedures break the
//! verifier's rules, and the runtime must still stay within its buffers.

use std::ops::ControlFlow::Continue;
use std::sync::Arc;

use xsdjit_frontend::{Source, load};
use xsdjit_ir::passes::compile;
use xsdjit_runtime::engine::generated::{Call, Entries, Event, FunctionId, Generated, Returned, TypeId};
use xsdjit_runtime::events::{Attribute, Element, Flow, Handler, Value};
use xsdjit_runtime::{Options, Program, Session, Uniform};
use xsdjit_xml::simd::Isa;

const SCHEMA: &str = r#"<schema xmlns="http://www.w3.org/2001/XMLSchema">
    <element name="r"><complexType><sequence><element name="a" type="int" maxOccurs="9"/></sequence></complexType></element>
</schema>"#;

#[derive(Default)]
struct Values(Vec<String>);

impl Handler for Values {
    fn start(&mut self, _: &Element<'_>) -> Flow {
        Continue(())
    }

    fn attribute(&mut self, _: &Attribute<'_>) -> Flow {
        Continue(())
    }

    fn value(&mut self, value: &Value<'_>) -> Flow {
        self.0.push(value.text.to_owned());
        Continue(())
    }

    fn text(&mut self, _: &str) -> Flow {
        Continue(())
    }

    fn end(&mut self, _: &Element<'_>) -> Flow {
        Continue(())
    }
}

/// Whether a small document is found valid, and its values.
fn read<G: Generated>() -> (bool, Vec<String>) {
    let source = Source::Memory { location: "main.xsd".to_owned(), bytes: SCHEMA.into() };
    let tables = load(&[source], &Default::default()).unwrap().tables;
    let program = Arc::new(Program::new(compile(tables, &[]), Isa::best()));
    let engine = Arc::new(Uniform::generated(program.clone(), Entries::of::<G>()));
    let (mut session, mut values) =
        (Session::new(program, Some(engine), &Options::default()), Values::default());
    session.feed_to(b"<r> <a>1</a> <a>2</a> </r>", true, &mut values);
    (session.diagnostics().is_empty(), values.0)
}

#[test]
fn endless_records_fill_the_buffer_and_hand_over() {
    struct Recording;
    impl Generated for Recording {
        fn run<const EVENTS: bool>(_: FunctionId, call: Call<'_, EVENTS>) -> Option<Returned<'_>> {
            let mut machine = call.start();
            assert!(EVENTS);
            loop {
                machine.record(Event::TEXT)?;
            }
        }
    }
    assert_eq!(read::<Recording>(), (true, vec!["1".to_owned(), "2".to_owned()]));
}

#[test]
fn a_call_without_a_push_pops_nothing() {
    struct Popping;
    impl Generated for Popping {
        fn run<const EVENTS: bool>(_: FunctionId, call: Call<'_, EVENTS>) -> Option<Returned<'_>> {
            let mut machine = call.start();
            machine.skip_space();
            loop {
                machine.call(|call| call.start().finish())?;
            }
        }
    }
    assert_eq!(read::<Popping>(), (true, vec!["1".to_owned(), "2".to_owned()]));
}

#[test]
fn endless_pushes_stop_at_the_lent_frames() {
    struct Pushing;
    impl Generated for Pushing {
        fn run<const EVENTS: bool>(_: FunctionId, call: Call<'_, EVENTS>) -> Option<Returned<'_>> {
            let mut machine = call.start();
            loop {
                machine.has_room()?;
                machine.push_frame(TypeId::ANY);
            }
        }
    }
    // The frames have no names, so no end tag closes them.
    assert!(!read::<Pushing>().0);
}
