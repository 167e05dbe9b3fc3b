//! Gives each check a scanner, which reads the usual lexical form and tests the facets in place.

use crate::code::Code;
use crate::scanner::choose;
use crate::tables::Tables;

pub(super) fn run(tables: &Tables, code: &mut Code) {
    for check in code.checks.values_mut() {
        check.scanner = choose(&tables.datatypes, check.datatype, check.fixed.as_ref());
    }
}
