//! Writes the structs and enums.

use super::comments;
use super::model::{Definition, Kind, Model, Origin};
use crate::source::Source;

const DOCUMENT: &str = "
    impl Document {
        /// Validates a whole document, and gives its objects.
        pub fn parse(document: &[u8]) -> Result<Self, ::xsdjit::Error> {
            Self::reader().read(document)
        }

        /// A reader for many documents, or for streams.
        pub fn reader() -> xs::Reader<Self> {
            ::xsdjit::generated::objects::own_reader()
        }

        /// A reader with a schema from this module's `builder()`, which has options such as limits.
        pub fn reader_with(schema: &::xsdjit::Schema) -> Result<xs::Reader<Self>, ::xsdjit::Error> {
            ::xsdjit::generated::objects::reader(schema)
        }
    }";

pub(super) fn write(model: &Model, serde: bool, out: &mut Source) {
    if serde {
        out.lines("use ::xsdjit::generated::serde;");
    }
    out.lines(DOCUMENT);
    for definition in model.definitions.values() {
        out.lines("");
        comments::write(&definition.comment, out);
        let traits = match definition.kind {
            Kind::Enumeration => "Clone, Copy, Debug, PartialEq, Eq, Hash",
            _ => "Clone, Debug, PartialEq",
        };
        if serde {
            out.lines(format!("#[derive({traits}, self::serde::Serialize, self::serde::Deserialize)]\n#[serde(crate = \"self::serde\")]"));
        } else {
            out.lines(format!("#[derive({traits})]"));
        }
        if let Some(alias) = definition.alias.as_ref().filter(|_| serde) {
            // Some formats write the names of types.
            out.lines(format!("#[serde(rename = {alias:?})]"));
        }
        let keyword = if definition.kind.is_struct() { "struct" } else { "enum" };
        out.lines(format!("pub {keyword} {} {{", definition.name));
        for member in &definition.members {
            comments::write(&member.comment, out);
            let name = &member.name;
            match (&member.ty, &member.origin) {
                (Some(ty), _) if definition.kind.is_struct() => {
                    out.lines(format!("pub {name}: {},", model.spell(ty)));
                }
                (Some(ty), _) => out.lines(format!("{name}({}),", model.spell(ty))),
                (None, Origin::Word(word)) if serde => {
                    out.lines(format!("#[serde(rename = {word:?})]\n{name},"))
                }
                (None, _) => out.lines(format!("{name},")),
            }
        }
        out.lines("}");
        if let Some(alias) = &definition.alias {
            // Variants can be imported through `use`, but not through `type`.
            out.lines(format!("#[doc(hidden)]\npub use self::{} as {alias};", definition.name));
        }
        if definition.kind == Kind::Enumeration {
            spellings(definition, out);
        }
    }
}

fn spellings(definition: &Definition, out: &mut Source) {
    out.lines(format!(
        "
        impl {} {{
            /// The value as documents spell it.
            pub fn as_str(self) -> &'static str {{
                match self {{",
        definition.name
    ));
    for member in &definition.members {
        if let Origin::Word(word) = &member.origin {
            out.lines(format!("Self::{} => {word:?},", member.name));
        }
    }
    out.lines("}\n}\n}");
}
