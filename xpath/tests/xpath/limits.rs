//! Each limit refuses with its code, and long or deep input needs no deep stack.

use xsdjit_xpath::{DynamicContext, Expression, Item, Limits};

use crate::cases::evaluate;
use crate::tree::Tree;

fn refusal(source: &str, limits: Limits) -> String {
    let error = evaluate(source, limits).unwrap_err();
    assert!(error.is_limit, "{source}: {error:?}");
    error.code.into()
}

#[test]
fn each_limit_has_its_code() {
    let limits = Limits { steps: 100_000, items: 1000, string_bytes: 1000 };
    let squares: String =
        (0..12).map(|level| format!(", $n{} in $n{level} * $n{level}", level + 1)).collect();
    for (source, code) in [
        ("every $a in 1 to 1000, $b in 1 to 1000 satisfies true()", "limit-xpath-steps"),
        ("(1 to 1000) = (1001 to 2000)", "limit-xpath-steps"),
        (r"matches('aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa!', '^(a*)*\1$')", "limit-xpath-steps"),
        ("1 to 1001", "limit-xpath-items"),
        ("1 to 100000000000000000000000", "limit-xpath-items"),
        ("for $a in 1 to 100 return 1 to 100", "limit-xpath-items"),
        ("(1 to 1001) castable as xs:integer", "limit-xpath-items"),
        ("string-join(for $a in 1 to 501 return 'a', ',')", "limit-xpath-string"),
        ("replace(string-join(for $a in 1 to 400 return 'a', ''), 'a', '$0$0$0')", "limit-xpath-string"),
        (&format!("for $n0 in 12{squares} return $n12"), "limit-xpath-digits"),
        (&format!("'{}' castable as xs:integer", "1".repeat(2001)), "limit-xpath-digits"),
        ("matches('a', '((a{1000}){1000}){1000}')", "limit-xpath-regex"),
    ] {
        assert_eq!(refusal(source, limits), code, "{source}");
    }
    assert_eq!(evaluate("count(1 to 1000)", limits).unwrap(), "1000");
    assert_eq!(
        evaluate("count(//node()/(//node())/(//node()))", Limits { items: 30, ..limits }).unwrap(),
        "21"
    );
}

fn test_on(document: &str, source: &str, steps: u64) -> xsdjit_xpath::Result<bool> {
    let tree = Tree::parse(document, None, Default::default()).unwrap();
    let (expression, limits) =
        (Expression::parse(source, Default::default())?, Limits { steps, ..Limits::default() });
    expression.test(DynamicContext { item: Some(Item::Node(tree.root())), limits, ..Default::default() })
}

#[test]
fn common_idioms_take_steps_in_proportion_to_the_document() {
    let items: String = (0..5000).map(|n| format!("<i xml:id='n{n}' to='n{}'>[[</i>\n", 4999 - n)).collect();
    let document = format!("<a xml:base='x/'><b xml:base='y/'/>{items}</a>");
    for source in [
        "every $i in a/i satisfies not($i/@to = $i/following-sibling::i[1]/@to)",
        "every $i in a/i satisfies not($i/@to = $i/preceding::i[1]/@to)",
        "every $to in //@to satisfies id($to)",
        r"for $pattern in '^\w+$' return every $to in //@to satisfies matches($to, $pattern)",
        r"not(matches(., '^[^;]*;', 'm') or matches(., '((.*)*)*;', 's') or matches(., '(.)b\1'))",
        r"string-length(replace(., '\[[^\]]*\]|\[', '')) = 5000",
        "base-uri(//b) = 'x/y/'",
    ] {
        assert_eq!(test_on(&document, source, 1_000_000), Ok(true), "{source}");
    }
}

#[test]
fn copies_and_climbs_are_paid_for() {
    let wide = format!("<a xmlns='{}'>{}</a>", "u".repeat(10_000), "<b/>".repeat(1000));
    let deep = "<a>".repeat(200) + &"</a>".repeat(200);
    for (document, source) in
        [(&wide, "exists(//*/node-name(.))"), (&deep, "//*/following::b"), (&deep, "//*/preceding::b")]
    {
        assert_eq!(test_on(document, source, 15_000).unwrap_err().code, "limit-xpath-steps", "{source}");
    }
}

fn on_a_small_stack(test: impl FnOnce() + Send + 'static) {
    std::thread::Builder::new().stack_size(1 << 20).spawn(test).unwrap().join().unwrap();
}

#[test]
fn nesting_is_bounded() {
    on_a_small_stack(|| {
        // The last has every level of precedence in each level of nesting.
        let every_level = "count(0 or 1 and 1 = 0 to 1 + 1 * -.[";
        for (open, close) in [
            ("(", ")"),
            (".[", "]"),
            ("not(", ")"),
            ("for $a in 1 return ", ""),
            (every_level, "]/count(.))"),
        ] {
            let nested = |depth| format!("{}1{}", open.repeat(depth), close.repeat(depth));
            let deepest = if open == every_level { 50 } else { 100 };
            assert!(evaluate(&nested(deepest), Limits::default()).is_ok(), "{open}");
            assert_eq!(refusal(&nested(deepest + 1), Limits::default()), "limit-xpath-depth", "{open}");
        }
        let bindings = format!("some $a in 1{} satisfies 1", ", $a in 1".repeat(1000));
        assert_eq!(refusal(&bindings, Limits::default()), "limit-xpath-depth");
    });
}

#[test]
fn chains_of_operators_do_not_nest() {
    on_a_small_stack(|| {
        for (link, last, expected) in [
            ("1 + ", "1", "50001"),
            ("0 or ", "0", "false"),
            ("-", "1", "1"),
            ("* | ", "*", "<order>"),
            ("./", "*", "<order>"),
            ("if (0) then 0 else ", "1", "1"),
        ] {
            assert_eq!(
                evaluate(&(link.repeat(50_000) + last), Limits::default()).unwrap(),
                expected,
                "{link}"
            );
        }
    });
}

#[test]
fn a_deep_tree_is_walked_without_recursion() {
    let text = format!("{}x{}", "<a>".repeat(20_000), "</a>".repeat(20_000));
    // The parser of the tests does recurse.
    let parse = move || Tree::parse(&text, None, Default::default()).unwrap();
    let tree = std::thread::Builder::new().stack_size(1 << 28).spawn(parse).unwrap().join().unwrap();
    on_a_small_stack(move || {
        let expression =
            Expression::parse("deep-equal(., .) and . = 'x' and count(//a) = 20000", Default::default())
                .unwrap();
        assert_eq!(
            expression.test(DynamicContext { item: Some(Item::Node(tree.root())), ..Default::default() }),
            Ok(true)
        );
    });
}
