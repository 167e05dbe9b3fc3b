//! Counts the pieces in an order while it streams through the validator.
//!
//! `cargo run --example events < examples/order.xml`

use std::error::Error;
use std::io::Read;

use xsdjit::Schema;
use xsdjit::events::{Element, Flow, Handler, NameId, Value};

struct Counter {
    quantity: NameId,
    is_in_quantity: bool,
    pieces: u64,
}

impl Handler for Counter {
    fn start(&mut self, element: Element<'_>) -> Flow {
        self.is_in_quantity = element.name().id() == Some(self.quantity);
        Flow::Continue(())
    }

    fn value(&mut self, value: Value<'_>) -> Flow {
        if self.is_in_quantity {
            self.pieces += value.as_integer::<u64>().expect("the schema allows 1 to 999");
        }
        Flow::Continue(())
    }
}

fn count_pieces(mut order: impl Read) -> Result<u64, Box<dyn Error>> {
    let schema = Schema::builder().bytes("order.xsd", include_str!("order.xsd")).build()?;
    let quantity = schema.name_id("urn:example:order", "quantity").ok_or("the schema has no quantity")?;
    let mut counter = Counter { quantity, is_in_quantity: false, pieces: 0 };
    let (mut validator, mut buffer) = (schema.validator(), [0; 16 << 10]);
    while let length @ 1.. = order.read(&mut buffer)? {
        validator.feed_to(&buffer[..length], &mut counter)?;
    }
    // The count means nothing until the verdict is in.
    validator.finish_to(&mut counter)?;
    Ok(counter.pieces)
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("{} pieces", count_pieces(std::io::stdin())?);
    Ok(())
}

#[test]
fn counts_only_a_valid_order() {
    assert_eq!(count_pieces(&include_bytes!("order.xml")[..]).unwrap(), 11);
    assert!(count_pieces(&include_bytes!("order-invalid.xml")[..]).is_err());
}
