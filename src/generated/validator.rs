//! The names that the first release's generated code is written against.
//!
//! That release has this crate's version number, so a file which it generated must go on compiling. The file's functions
//! are never called: its schema is set up from the embedded tables, the interpreter runs, and `Schema::fallback_reason` says
//! to generate the file again. So these types cannot be constructed, and only the signatures of their methods matter.

use std::marker::PhantomData;

use xsdjit_runtime::engine::generated::{self as current, Call, FunctionId, Returned};

use crate::{Schema, SchemaBuilder};

pub struct Embedded(super::Embedded);

impl Embedded {
    pub const fn new<G: Generated>(tables: &'static [u8], fingerprint: u64) -> Self {
        Self(super::Embedded::new::<Interpreted>(tables, fingerprint))
    }

    pub fn builder(&'static self) -> SchemaBuilder {
        self.0.builder()
    }

    pub fn schema(&'static self) -> Schema {
        self.0.schema()
    }
}

struct Interpreted;

impl current::Generated for Interpreted {
    fn run<const EVENTS: bool>(_: FunctionId, call: Call<'_, EVENTS>) -> Option<Returned<'_>> {
        call.interpret()
    }
}

pub trait Generated {
    fn read<const EVENTS: bool>(function: u32, content: Content<'_, EVENTS>) -> Option<EndTag<'_>>;
}

pub struct Namespace(pub u32);
pub struct Check(pub u32);
pub struct Type(pub u32);

pub struct Arm {
    pub name: &'static str,
    pub id: u32,
    pub next: u32,
    pub bare: bool,
    pub empty: bool,
}

pub struct Set {
    pub id: u32,
    pub required: u64,
}

pub struct Member {
    pub bit: u32,
    pub name: u32,
}

pub struct EndTag<'r>(PhantomData<&'r ()>);
pub struct TagEnd<'r>(PhantomData<&'r ()>);
pub struct Content<'r, const EVENTS: bool>(PhantomData<&'r ()>);
pub struct Tag<'r, const EVENTS: bool, const USED: usize>(PhantomData<&'r ()>);
pub struct Attributes<'r, const EVENTS: bool>(PhantomData<&'r ()>);

type ReadAttributes<'r, const EVENTS: bool> = fn(Attributes<'r, EVENTS>) -> Option<TagEnd<'r>>;
type ReadContent<'r, const EVENTS: bool> = fn(Content<'r, EVENTS>) -> Option<EndTag<'r>>;

macro_rules! signatures {
    ($(fn $name:ident $(<const $constant:ident>)? ($receiver:ty $(, $argument:ty)*) -> $result:ty;)*) => {
        $(pub fn $name $(<const $constant: usize>)? (self: $receiver $(, _: $argument)*) -> $result {
            unreachable!("no value has this type")
        })*
    };
}

impl<'r, const EVENTS: bool> Content<'r, EVENTS> {
    signatures! {
        fn skip_space<const USED>(Self) -> Tag<'r, EVENTS, USED>;
        fn skip_text<const USED>(Self) -> Tag<'r, EVENTS, USED>;
        fn empty(Self) -> Option<EndTag<'r>>;
        fn value(Self, Check) -> Option<EndTag<'r>>;
        fn by_tables(Self) -> Option<EndTag<'r>>;
        fn leave(Self) -> Option<EndTag<'r>>;
    }
}

impl<'r, const EVENTS: bool, const USED: usize> Tag<'r, EVENTS, USED> {
    signatures! {
        fn state(&Self) -> u32;
        fn is_among(&Self, u64) -> bool;
        fn is_end(&Self) -> bool;
        fn has_count(&Self, usize, u64) -> bool;
        fn has_seen(&Self, usize, u64) -> bool;
        fn end(Self) -> Option<EndTag<'r>>;
        fn is_in(&mut Self, Namespace) -> bool;
        fn initial(&Self) -> u8;
        fn is(&Self, &str) -> bool;
        fn count(&mut Self, &[(usize, u64)], Option<(usize, u64)>) -> bool;
        fn once(&mut Self, usize) -> bool;
        fn watch(Self, u32) -> Option<Self>;
        fn empty(Self, Arm, ReadAttributes<'r, EVENTS>) -> Option<Content<'r, EVENTS>>;
        fn value(Self, Arm, ReadAttributes<'r, EVENTS>, Check) -> Option<Content<'r, EVENTS>>;
        fn call(Self, Arm, ReadAttributes<'r, EVENTS>, Type, ReadContent<'r, EVENTS>) -> Option<Content<'r, EVENTS>>;
    }
}

impl<'r, const EVENTS: bool> Attributes<'r, EVENTS> {
    signatures! {
        fn initial(&Self) -> u8;
        fn is_next(&mut Self, &str) -> bool;
        fn value(Self, Member, Check) -> Option<Self>;
        fn finish(Self, Set) -> Option<TagEnd<'r>>;
    }
}
