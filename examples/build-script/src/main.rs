//! Validates an order with the code that `build.rs` generated.
//!
//! `cargo run -p xsdjit-build-script -- examples/order.xml`

mod order {
    include!(concat!(env!("OUT_DIR"), "/order.rs"));
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args().nth(1).ok_or("usage: xsdjit-build-script ORDER")?;
    order::schema().validate(&std::fs::read(&path)?)?;
    println!("{path}: valid");
    Ok(())
}

#[test]
fn accepts_only_a_valid_order() {
    let schema = order::schema();
    assert_eq!(schema.engine(), xsdjit::Engine::Generated);
    schema.validate(include_bytes!("../../order.xml")).unwrap();
    let error = schema.validate(include_bytes!("../../order-invalid.xml")).unwrap_err();
    let first = &error.diagnostics()[0];
    assert_eq!((first.line(), first.code()), (12, "cvc-maxInclusive-valid"));
}
