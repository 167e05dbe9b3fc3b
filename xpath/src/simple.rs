//! The typed value of a text that a schema's datatype has accepted.

use xsdjit_datatypes::{Builtin, Checked, Context, DatatypeId, Datatypes, Variety, words};

use crate::error::Result;
use crate::types::Type;
use crate::value::{Atom, Text};

/// A text as XML delivers it, and the datatype that it is valid for.
#[derive(Clone, Copy)]
pub struct Simple<'a> {
    pub datatypes: &'a Datatypes,
    /// `xs:anySimpleType` if it is untyped.
    pub datatype: DatatypeId,
    pub text: &'a str,
}

impl<'a> Simple<'a> {
    /// The same text, with the member of a union that gives it its value.
    pub(crate) fn resolved(self, context: &dyn Context) -> Self {
        let datatype = self.datatypes.member(self.datatype, self.text, context, &mut Checked::default());
        Self { datatype, ..self }
    }

    /// The nearest built-in type of the value.
    pub fn annotation(self, context: &dyn Context) -> Type {
        Type::Builtin(self.datatypes[self.resolved(context).datatype].builtin)
    }

    /// One atom, or one for each item of a list.
    pub fn atoms(self, context: &dyn Context) -> Result<Vec<Atom<'a>>> {
        let whole = self.resolved(context);
        match self.datatypes[whole.datatype].variety {
            Variety::List(datatype) => words(self.text)
                .map(|text| Self { datatype, text, ..self }.resolved(context).atom(context))
                .collect(),
            Variety::Atomic | Variety::Union(_) => Ok(vec![whole.atom(context)?]),
        }
    }

    fn atom(self, context: &dyn Context) -> Result<Atom<'a>> {
        let datatype = &self.datatypes[self.datatype];
        let of = Type::Builtin(datatype.builtin);
        match datatype.primitive {
            Builtin::AnySimpleType => Ok(Atom::text(Type::UntypedAtomic, self.text)),
            Builtin::String | Builtin::AnyUri => {
                let mut buffer = String::new();
                let text = datatype.white_space.apply(self.text, &mut buffer);
                Ok(Atom::text(
                    of,
                    if text == self.text { Text::from(self.text) } else { text.to_owned().into() },
                ))
            }
            Builtin::QName | Builtin::Notation => {
                Ok(Atom { of, ..Atom::parse_name(self.text, |prefix| context.namespace(prefix))? })
            }
            _ => Atom::parse(self.text, of),
        }
    }
}
