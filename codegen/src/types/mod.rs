//! Business objects: structs and enums for a schema's documents, and the code that fills them.
//!
//! A [`Model`](model::Model) is made from the tables, named and given its boxes, and then written twice: as
//! declarations, and as the functions that read each of them at a cursor (`xsdjit::generated::objects`).

mod boxes;
mod comments;
mod complex;
mod declarations;
mod identifiers;
mod lookahead;
mod model;
mod particles;
mod reading;
mod values;

use xsdjit_ir::tables::Tables;

use crate::Options;
use crate::source::Source;

pub(crate) fn emit(tables: &Tables, options: &Options) -> String {
    let mut model = complex::Mapper::map(tables, options.big_integers);
    identifiers::name_definitions(&mut model);
    boxes::add(&mut model);
    let mut out = Source::default();
    out.lines(
        "
        #[allow(unused_imports)]
        pub use self::types::Document;

        /// The structs and enums that documents are read into, starting from [`Document`].
        ///
        /// If the compiler reports an overflow in them, put `#![recursion_limit = \"1024\"]` at the top of the crate.
        #[rustfmt::skip]
        #[allow(dead_code, unreachable_code, unused_imports, rustdoc::bare_urls)]
        #[allow(clippy::all, clippy::pedantic, clippy::nursery)]
        pub mod types {
            use ::xsdjit::objects as xs;",
    );
    declarations::write(&model, options.serde, &mut out);
    reading::write(&model, &mut out);
    out.lines("}");
    out.finish()
}
