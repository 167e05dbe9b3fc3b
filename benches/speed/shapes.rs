//! Schemas and documents that each stress one thing.

use fastrand::Rng;

use crate::engines::{LARGE, Workload};
use crate::schema_document;

/// A root `rows` with any number of `row`, whose type has the content `row_type`.
pub fn rows_schema(row_type: &str, constraints: &str) -> String {
    schema_document(&format!(
        r#"<xs:element name="rows">
             <xs:complexType>
               <xs:sequence>
                 <xs:element name="row" maxOccurs="unbounded"><xs:complexType>{row_type}</xs:complexType></xs:element>
               </xs:sequence>
             </xs:complexType>
             {constraints}
           </xs:element>"#
    ))
}

fn rows(row_type: &str, row: impl Fn(&mut Rng) -> String) -> Workload {
    Workload::new(rows_schema(row_type, ""), |rng| {
        let mut text = "<rows>\n".to_owned();
        while text.len() < LARGE {
            text += &row(rng);
        }
        text + "</rows>\n"
    })
}

/// Names have the same lengths in small groups and in large, so that their speeds compare.
fn member(index: usize) -> String {
    format!("{}{index:02}", ["height", "id"][index % 2])
}

fn shuffled(count: usize, rng: &mut Rng) -> Vec<usize> {
    let mut indices: Vec<_> = (0..count).collect();
    rng.shuffle(&mut indices);
    indices
}

pub fn all_group(members: usize) -> String {
    let element = |index| format!(r#"<xs:element name="{}" type="xs:int"/>"#, member(index));
    format!("<xs:all>{}</xs:all>", (0..members).map(element).collect::<String>())
}

pub fn all(members: usize) -> Workload {
    rows(&all_group(members), |rng| {
        let order = shuffled(members, rng).into_iter();
        let children = order.map(|index| format!("    <{0}>{1}</{0}>\n", member(index), rng.u16(..)));
        format!("  <row>\n{}  </row>\n", children.collect::<String>())
    })
}

pub fn attributes(members: usize) -> Workload {
    let attribute =
        |index| format!(r#"<xs:attribute name="{}" type="xs:int" use="required"/>"#, member(index));
    rows(&(0..members).map(attribute).collect::<String>(), |rng| {
        let order = shuffled(members, rng).into_iter();
        let attributes = order.map(|index| format!(r#" {}="{}""#, member(index), rng.u16(..)));
        format!("  <row{}/>\n", attributes.collect::<String>())
    })
}

/// One value of about 256 KB, with `line_end` after every 76 characters.
pub fn base64(line_end: &str) -> Workload {
    rows(r#"<xs:simpleContent><xs:extension base="xs:base64Binary"/></xs:simpleContent>"#, |rng| {
        let line = |_| (0..76).map(|_| base64_digit(rng)).collect::<String>() + line_end;
        format!("  <row>{}</row>\n", (0..3400).map(line).collect::<String>())
    })
}

pub fn base64_digit(rng: &mut Rng) -> char {
    match rng.u8(..64) {
        0 => '+',
        1 => '/',
        _ => rng.alphanumeric(),
    }
}

/// Each row has a key, and refers to any row, earlier or later.
pub fn keys(count: usize) -> Workload {
    let schema = rows_schema(
        r#"<xs:sequence><xs:element name="parent" type="xs:token"/></xs:sequence>
           <xs:attribute name="code" type="xs:token"/>"#,
        r#"<xs:key name="code"><xs:selector xpath="row"/><xs:field xpath="@code"/></xs:key>
           <xs:keyref name="parent" refer="code"><xs:selector xpath="row"/><xs:field xpath="parent"/></xs:keyref>"#,
    );
    Workload::new(schema, |rng| {
        let codes = shuffled(count, rng).into_iter();
        let row =
            |code| format!("  <row code=\"R{code:06}\"><parent>R{:06}</parent></row>\n", rng.usize(..count));
        format!("<rows>\n{}</rows>\n", codes.map(row).collect::<String>())
    })
}
