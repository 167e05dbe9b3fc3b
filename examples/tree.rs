//! Prints a packing list from the tree of an order.
//!
//! `cargo run --example tree -- examples/order.xml`

use std::error::Error;

use xsdjit::Schema;
use xsdjit::tree::Node;

/// `None` for an element that is no item.
fn line(item: Node<'_>) -> Option<String> {
    let quantity: u16 = item.child("quantity")?.value()?.as_integer()?;
    let description = item.child("description")?.value()?.text();
    // The schema supplies `gift` where the document leaves it out.
    let wrapping = if item.attribute("gift")?.as_bool()? { " (wrap it)" } else { "" };
    Some(format!("{quantity} x {description}{wrapping}"))
}

fn packing_list(order: &[u8]) -> Result<Vec<String>, xsdjit::Error> {
    let schema = Schema::builder().bytes("order.xsd", include_str!("order.xsd")).build()?;
    Ok(schema.tree(order)?.root().children().filter_map(line).collect())
}

fn main() -> Result<(), Box<dyn Error>> {
    let path = std::env::args().nth(1).ok_or("usage: tree ORDER")?;
    println!("{}", packing_list(&std::fs::read(path)?)?.join("\n"));
    Ok(())
}

#[test]
fn lists_only_a_valid_order() {
    let expected = ["4 x Sencha, 250 g", "1 x Cast-iron teapot (wrap it)", "6 x Porcelain cup"];
    assert_eq!(packing_list(include_bytes!("order.xml")).unwrap(), expected);
    assert!(packing_list(include_bytes!("order-invalid.xml")).is_err());
}
