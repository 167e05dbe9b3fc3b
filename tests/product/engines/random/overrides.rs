//! Spreads a schema document's definitions over it and a document that it overrides. The components stay the same.

use fastrand::Rng;

/// Three places for definitions.
#[derive(Default)]
pub struct Spread {
    pub own: String,
    /// The content of `xs:override`.
    pub overriding: String,
    pub overridden: String,
}

/// Each definition starts like `<xs:group name='G0'`.
pub fn spread(definitions: &[String], rng: &mut Rng) -> Spread {
    let mut spread = Spread::default();
    for definition in definitions {
        match rng.u8(..3) {
            0 => spread.own += definition,
            1 => spread.overridden += definition,
            _ => {
                spread.overriding += definition;
                spread.overridden += &decoy(definition);
            }
        }
    }
    spread
}

/// A definition of the same kind and name, with another meaning.
fn decoy(definition: &str) -> String {
    let (kind, rest) = definition[1..].split_once(" name='").expect("it has a name");
    let (name, _) = rest.split_once('\'').expect("the name ends");
    let content = match kind {
        "xs:simpleType" => "<xs:restriction base='xs:gDay'/>",
        "xs:group" | "xs:complexType" => "<xs:sequence><xs:element name='decoy'/></xs:sequence>",
        "xs:attributeGroup" => "<xs:attribute name='decoy' use='required'/>",
        _ => "<xs:complexType/>",
    };
    format!("<{kind} name='{name}'>{content}</{kind}>\n")
}
