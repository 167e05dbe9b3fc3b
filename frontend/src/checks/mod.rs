//! The constraints that need finished components. They change nothing in the tables.

pub(crate) fn run(_: &mut crate::components::Components<'_>) {}
