//! What an element is validated against, in the form that its frame holds.

use xsdjit_ir::choice::Governing;
use xsdjit_ir::ids::{ElementId, TypeId};
use xsdjit_ir::tables::Tables;

use crate::stack::Frame;

#[derive(Clone, Copy)]
pub(crate) struct Assessment {
    pub element: Option<ElementId>,
    pub type_id: TypeId,
    /// The flags that the element's frame starts with.
    pub flags: u16,
}

impl Assessment {
    pub const SKIP: Self = Self { element: None, type_id: TypeId::ANY, flags: Frame::SKIP };

    #[inline(always)]
    pub fn is_skipped(self) -> bool {
        self.flags & Frame::SKIP != 0
    }

    /// `governing` is the result of [`Tables::choose_type`].
    #[inline(always)]
    pub fn new(tables: &Tables, governing: Option<Governing>) -> Self {
        let Some(Governing { element, type_id, is_nil }) = governing else { return Self::SKIP };
        if is_nil {
            return Self { element, type_id, flags: Frame::NIL };
        }
        let content = tables.types[type_id].content;
        let value_matters = element.map(|element| &tables.elements[element]).is_some_and(|element| {
            let is_checked = content.datatype().is_some() || type_id != element.type_id;
            element.value.as_ref().is_some_and(|value| value.fixed || is_checked)
        });
        let is_tracked = content.model().is_some_and(|model| tables.automaton(model).tracked);
        let flags =
            if is_tracked { Frame::TRACKED } else { 0 } | if value_matters { Frame::VALUED } else { 0 };
        Self { element, type_id, flags }
    }
}
