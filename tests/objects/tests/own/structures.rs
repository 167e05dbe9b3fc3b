//! Structs, choices, sequences, `all`, recursion and nil.

use xsdjit::objects::Nillable::{Nil, Value};
use xsdjit_object_tests::structures::types::*;

use crate::{inside, parsed};

crate::readers!();

fn weight(value: &str, unit: &str) -> Weight {
    Weight { value: parsed(value), unit: unit.to_owned() }
}

#[test]
fn structs_have_children_attributes_and_defaults() {
    let order = read(
        "<order id='o1'><customer> A &amp;<![CDATA[ <B>]]></customer>
           <item><count/><weight>1.50</weight></item>
           <item><count>3</count><weight unit=' lb '>2</weight></item>
           <item><count>-4</count></item>
         </order>",
    );
    let item = vec![
        Item { count: 1, weight: Some(weight("1.5", "kg")) },
        Item { count: 3, weight: Some(weight("2", "lb")) },
        Item { count: -4, weight: None },
    ];
    let (customer, id) = (" A & <B>".to_owned(), "o1".to_owned());
    let expected = Order { customer, note: None, item, id, after: None, rush: false, version: 2 };
    assert_eq!(order, Document::Order(expected));

    let order = read("<order rush='1' after='o' id='o'><customer/><note/><item><count/></item></order>");
    let order = inside!(Document::Order, order);
    assert_eq!((order.note.as_deref(), order.after.as_deref(), order.rush), (Some(""), Some("o"), true));
}

#[test]
fn choices_keep_their_order() {
    use ChoicesChoice::{A, B, C, Never};
    let document =
        "<choices><b>1</b><b>2</b><b>3</b><a>4</a><d>5</d><c>6</c><d>7</d><never>8</never></choices>";
    let pair = |c, d| C(ChoicesSequence { c, d });
    let choice = vec![B(vec![1, 2]), B(vec![3]), A(4), pair(None, 5), pair(Some(6), 7), Never(8)];
    assert_eq!(read(document), Document::Choices(Choices { choice }));
}

#[test]
fn sequences_may_be_absent_or_repeat() {
    let least = Sequences { range: None, entry: vec![], n: vec![1, 2], n_2: None, choice: None };
    assert_eq!(read("<sequences><n>1</n><n>2</n></sequences>"), Document::Sequences(least));

    let document = "<sequences><from>1</from><to>2</to><key>3</key><key>4</key><value>5</value>
                    <n>6</n><n>7</n><n>8</n><x>9</x></sequences>";
    let most = Sequences {
        range: Some(Range { from: 1, to: 2 }),
        entry: vec![Entry { key: 3, value: None }, Entry { key: 4, value: Some(5) }],
        n: vec![6, 7],
        n_2: Some(8),
        choice: Some(SequencesChoice::X(9)),
    };
    assert_eq!(read(document), Document::Sequences(most));
}

#[test]
fn a_group_names_the_choice_that_it_wraps() {
    let steps = vec![Steps::Down(1), Steps::Up(2)];
    assert_eq!(read("<walk><down>1</down><up>2</up></walk>"), Document::Walk(Walk { steps }));
}

#[test]
fn members_of_all_come_in_any_order() {
    let members =
        ["<first><count>1</count></first>", "<second><count>2</count></second>", "<weight>3</weight>"];
    let item = |count| Some(Item { count, weight: None });
    let expected = Unordered {
        first: item(1),
        second: item(2),
        weight: Some(weight("3", "kg")),
        first_attribute: Some(4),
    };
    for order in [[0, 1, 2], [0, 2, 1], [1, 0, 2], [1, 2, 0], [2, 0, 1], [2, 1, 0]] {
        let document = format!("<unordered first='4'>{}</unordered>", order.map(|at| members[at]).concat());
        assert_eq!(inside!(Document::Unordered, read(&document)), expected);
    }
    let empty = Unordered { first: None, second: None, weight: None, first_attribute: None };
    assert_eq!(inside!(Document::Unordered, read("<unordered/>")), empty);
}

fn node(n: i32, left: Option<Node>, right: Vec<Node>) -> Node {
    Node { left: left.map(Box::new), right, n: Some(n) }
}

#[test]
fn types_contain_themselves() {
    let document = "<node n='1'><left n='2'><right n='3'/></left><right n='4'><left n='5'/></right><right n='6'/></node>";
    let leaf = |n| node(n, None, vec![]);
    let expected = node(1, Some(node(2, None, vec![leaf(3)])), vec![node(4, Some(leaf(5)), vec![]), leaf(6)]);
    assert_eq!(read(document), Document::Node(expected));
}

#[test]
fn nil_keeps_its_attributes() {
    let document = "<nils><n>1</n><n xsi:nil='true'/><n xsi:nil='false'>2</n>
                    <node xsi:nil='1' n='3'/><node n='4'/></nils>";
    let expected = Nils {
        n: vec![Value(1), Nil(vec![]), Value(2)],
        node: vec![Nil(vec![(parsed("n"), "3".to_owned())]), Value(node(4, None, vec![]))],
    };
    assert_eq!(read(document), Document::Nils(expected));
}
