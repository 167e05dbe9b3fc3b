//! A part does not repeat the last word of its parent's name, and still has the name that did.

use xsdjit_object_tests::parts::types::*;

crate::readers!();

#[test]
fn a_part_has_both_names() {
    use AmountChoiceChoice::B;

    let amount = crate::inside!(Document::Amount, read("<amount><b>1</b></amount>"));
    assert_eq!(amount.choice, AmountChoiceKind::B(1));
    assert_eq!(amount.choice, B(1));
    assert_eq!(StepSequenceSequence { a: 1, b: 2 }, StepSequenceItem { a: 1, b: 2 });
    assert_eq!(TextContentContent::A(1), TextContentItem::A(1));
}

#[test]
fn a_new_name_never_displaces_a_released_one() {
    let _ = PartyChoiceKind {};
    assert_eq!(PartyChoiceChoice::A(1), PartyChoiceKind2::A(1));
}
