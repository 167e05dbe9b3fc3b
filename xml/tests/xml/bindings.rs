//! The stack of namespace bindings, against a plain list.

use proptest::prelude::*;
use xsdjit_base::namespaces::NamespaceId;
use xsdjit_xml::Bindings;

proptest! {
    #[test]
    fn the_newest_binding_is_found(
        rounds in prop::collection::vec((prop::collection::vec("a{0,9}b?a{0,3}", 0..60), 0..100usize), 1..5),
    ) {
        let (mut bindings, mut list) = (Bindings::new(), Vec::new());
        for (prefixes, kept) in &rounds {
            for prefix in prefixes {
                bindings.push(prefix, &format!("u{}", list.len()), NamespaceId::FOREIGN);
                list.push(prefix);
            }
            bindings.truncate(*kept);
            list.truncate(*kept);
            for prefix in rounds.iter().flat_map(|(prefixes, _)| prefixes) {
                let expected = list.iter().rposition(|&bound| bound == prefix).map(|index| format!("u{index}"));
                let found = bindings.find(prefix);
                prop_assert_eq!(found.map(|found| found.uri), expected.as_deref().or(prefix.is_empty().then_some("")));
                prop_assert_eq!(bindings.namespace(prefix), found.map(|found| found.namespace));
            }
            prop_assert_eq!(bindings.namespace("xml"), Some(NamespaceId::XML));
        }
    }
}
