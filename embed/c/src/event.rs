//! Events. One callback takes all kinds and asks for what it needs, so kinds and facts can be added.

use std::ffi::{c_char, c_int, c_void};
use std::ptr;

use xsdjit::events::{Attribute, Element, Flow, Handler, Name, NameId, Type, Value};

use crate::arguments::{Callback, counted};
use crate::guard;
use crate::handle::{self, Opaque, Tagged};
use crate::value::xsdjit_value;

/// Something that a document holds. It and its strings last for the handler's call, and the strings have no NUL.
#[derive(Default)]
pub struct xsdjit_event<'a> {
    kind: i32,
    name: Option<Name<'a>>,
    schema_type: Option<Type<'a>>,
    is_nil: bool,
    text: Option<&'a str>,
    value: Option<Tagged<xsdjit_value<'a>>>,
}

impl Opaque for xsdjit_event<'_> {
    const NAME: &'static str = "event";
    const TAG: [u8; 8] = *b"xj:event";
}

/// An element starts. It has a name, and perhaps a type.
pub const XSDJIT_EVENT_START: i32 = 1;
/// It has an attribute, written or supplied by the schema. That has a name, a value, and perhaps a type.
pub const XSDJIT_EVENT_ATTRIBUTE: i32 = 2;
/// It has simple content, which comes whole as a value.
pub const XSDJIT_EVENT_VALUE: i32 = 3;
/// It has mixed or unchecked text, which may come in any number of pieces.
pub const XSDJIT_EVENT_TEXT: i32 = 4;
/// It ends, with the same facts as at its start.
pub const XSDJIT_EVENT_END: i32 = 5;

/// Takes an event and returns 0, or else ends the document with XSDJIT_STOPPED. It must pass over unknown kinds.
pub type xsdjit_handler =
    Option<unsafe extern "C" fn(context: *mut c_void, event: *const xsdjit_event) -> c_int>;

pub(crate) struct Forwarder(Callback<unsafe extern "C" fn(*mut c_void, *const xsdjit_event) -> c_int>);

impl Forwarder {
    /// # Safety
    ///
    /// `handler` can be called with `context` whenever the result gets an event.
    pub(crate) unsafe fn new(handler: xsdjit_handler, context: *mut c_void) -> Option<Self> {
        handler.map(|function| Self(Callback { function, context }))
    }

    #[inline]
    fn send(&self, event: xsdjit_event<'_>) -> Flow {
        let event = Tagged::new(event);
        // SAFETY: promised to `new`.
        match unsafe { (self.0.function)(self.0.context, event.lend()) } {
            0 => Flow::Continue(()),
            _ => Flow::Break(()),
        }
    }
}

impl<'a> xsdjit_event<'a> {
    fn of_element(kind: i32, element: Element<'a>) -> Self {
        let (name, schema_type) = (Some(element.name()), element.schema_type());
        Self { kind, name, schema_type, is_nil: element.is_nil(), ..Self::default() }
    }

    fn of_value(kind: i32, value: Value<'a>) -> Self {
        Self {
            kind,
            text: Some(value.text()),
            value: Some(Tagged::new(xsdjit_value(value))),
            ..Self::default()
        }
    }

    fn type_name(&self) -> Option<Name<'a>> {
        self.schema_type?.name()
    }
}

impl Handler for Forwarder {
    fn start(&mut self, element: Element<'_>) -> Flow {
        self.send(xsdjit_event::of_element(XSDJIT_EVENT_START, element))
    }

    fn attribute(&mut self, attribute: Attribute<'_>) -> Flow {
        let event = xsdjit_event::of_value(XSDJIT_EVENT_ATTRIBUTE, attribute.value());
        self.send(xsdjit_event {
            name: Some(attribute.name()),
            schema_type: attribute.schema_type(),
            ..event
        })
    }

    fn value(&mut self, value: Value<'_>) -> Flow {
        self.send(xsdjit_event::of_value(XSDJIT_EVENT_VALUE, value))
    }

    fn text(&mut self, text: &str) -> Flow {
        self.send(xsdjit_event { kind: XSDJIT_EVENT_TEXT, text: Some(text), ..Default::default() })
    }

    fn end(&mut self, element: Element<'_>) -> Flow {
        self.send(xsdjit_event::of_element(XSDJIT_EVENT_END, element))
    }
}

/// An id as C has it, with 0 for none.
pub(crate) fn number(id: Option<NameId>) -> usize {
    id.map_or(0, |id| id.index() + 1)
}

/// One of the XSDJIT_EVENT constants.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_event_kind(event: *const xsdjit_event) -> i32 {
    // SAFETY: the contract.
    guard::value(|| Ok(unsafe { handle::get(event) }?.kind))
}

/// The id of its name, as from xsdjit_schema_name_id, or 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_event_name_id(event: *const xsdjit_event) -> usize {
    // SAFETY: the contract.
    guard::value(|| Ok(number(unsafe { handle::get(event) }?.name.and_then(|name| name.id()))))
}

/// Its name without the prefix, or NULL if it has no name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_event_local_name(
    event: *const xsdjit_event,
    length: *mut usize,
) -> *const c_char {
    // SAFETY: the contract.
    unsafe { counted(length, || Ok(handle::get(event)?.name.map(|name| name.local()))) }
}

/// The namespace of its name, which is empty for none, or NULL if it has no name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_event_namespace(
    event: *const xsdjit_event,
    length: *mut usize,
) -> *const c_char {
    // SAFETY: the contract.
    unsafe { counted(length, || Ok(handle::get(event)?.name.map(|name| name.namespace()))) }
}

/// The local name of its type, after xsi:type, or NULL if it has none or an anonymous one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_event_type_local_name(
    event: *const xsdjit_event,
    length: *mut usize,
) -> *const c_char {
    // SAFETY: the contract.
    unsafe { counted(length, || Ok(handle::get(event)?.type_name().map(|name| name.local()))) }
}

/// The namespace of that name, or NULL likewise.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_event_type_namespace(
    event: *const xsdjit_event,
    length: *mut usize,
) -> *const c_char {
    // SAFETY: the contract.
    unsafe { counted(length, || Ok(handle::get(event)?.type_name().map(|name| name.namespace()))) }
}

/// Whether xsi:nil says that the element has no value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_event_is_nil(event: *const xsdjit_event) -> c_int {
    // SAFETY: the contract.
    guard::value(|| Ok(unsafe { handle::get(event) }?.is_nil.into()))
}

/// Its text or that of its value, or NULL for the start or end of an element.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_event_text(event: *const xsdjit_event, length: *mut usize) -> *const c_char {
    // SAFETY: the contract.
    unsafe { counted(length, || Ok(handle::get(event)?.text)) }
}

/// The value of an attribute or of simple content, or NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn xsdjit_event_value<'a>(event: *const xsdjit_event<'a>) -> *const xsdjit_value<'a> {
    // SAFETY: the contract.
    guard::value(|| Ok(unsafe { handle::get(event) }?.value.as_ref().map_or(ptr::null(), Tagged::lend)))
}
