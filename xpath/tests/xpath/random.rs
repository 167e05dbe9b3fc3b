//! Random expressions, fixed by their seeds.

use fastrand::Rng;
use regex_automata::nfa::thompson::pikevm::PikeVM;
use xsdjit_xpath::Limits;

use crate::cases::evaluate;

fn pick<'a>(rng: &mut Rng, choices: &'a str) -> &'a str {
    rng.choice(choices.split(';').collect::<Vec<_>>()).unwrap()
}

const EXTREMES: &str = "();0;-1;0.5;9223372036854775807;-9223372036854775808;1e308;-0e0;5e-324;(0e0 div 0);(1e0 div 0);\
    xs:float(3e38);'';'é𝄞';'%';//item;//on;/;//@*;xs:QName('q:a');xs:hexBinary('0a');xs:gDay('---31-14:00');\
    xs:date('999999999-12-31-14:00');xs:dateTime('-999999999-01-01T00:00:00.5+14:00');xs:time('24:00:00');\
    xs:yearMonthDuration('-P9223372036854775807M');xs:dayTimeDuration('PT9223372036854775807.9S');xs:dayTimeDuration('-PT14H')";

const FORMS: &str = "@ + @;@ - @;@ * @;@ div @;@ idiv @;@ mod @;-@;@ = @;@ lt @;@ to @;@[@];@/@;(@, @);@ | @;\
    sum(@);avg(@);max(@);abs(@);round(@);round-half-to-even(@, @);substring(string(@), @, @);subsequence(@, @, @);\
    insert-before(@, @, @);remove(@, @);distinct-values(@);deep-equal(@, @);codepoints-to-string(@);resolve-uri(@, @);\
    adjust-date-to-timezone(@, @);adjust-dateTime-to-timezone(@);adjust-time-to-timezone(@, @);dateTime(@, @);\
    days-from-duration(@);year-from-dateTime(@);xs:decimal(@);xs:long(@);xs:gYear(@);xs:dateTime(@);xs:duration(@);xs:token(@)";

fn expression(rng: &mut Rng, depth: usize) -> String {
    if depth == 0 {
        return pick(rng, EXTREMES).into();
    }
    let pieces: Vec<_> = pick(rng, FORMS).split('@').collect();
    pieces[1..].iter().fold(pieces[0].into(), |text, piece| {
        let depth = rng.usize(..depth);
        format!("{text}({}){piece}", expression(rng, depth))
    })
}

/// Overflow checks are on, so an unchecked operation panics.
#[test]
fn extreme_values_give_results_or_dynamic_errors() {
    let (mut rng, mut results) = (Rng::with_seed(1), 0);
    for _ in 0..100_000 {
        let source = expression(&mut rng, 2);
        match evaluate(&source, Limits { items: 1000, ..Limits::default() }) {
            Ok(_) => results += 1,
            Err(error) => {
                assert!(!error.code.starts_with("XPST") && error.offset.is_some(), "{source}: {error:?}")
            }
        }
    }
    assert!(results > 10_000, "only {results} had results");
}

#[test]
fn a_short_regular_expression_is_matched_or_is_wrong() {
    let (mut rng, mut results) = (Rng::with_seed(2), 0);
    for _ in 0..10_000 {
        let pattern: String = (0..rng.usize(..8))
            .map(|_| {
                pick(&mut rng, r"a;B;é;.;(;);();(a);|;^;$;*;+;?;{2};{0};{0,};\1;\s;[;];[^a];[a-[a]];-; ")
            })
            .collect();
        let source = format!("matches('aB é', '{pattern}', '{}')", pick(&mut rng, ";i;m;sx"));
        match evaluate(&source, Limits::default()) {
            Ok(_) => results += 1,
            Err(error) => assert_eq!(error.code, "FORX0002", "{source}: {error:?}"),
        }
    }
    assert!(results > 1000, "only {results} had results");
}

/// Each branch takes a character, since dialects differ on loops that match nothing.
fn pattern(rng: &mut Rng, depth: usize) -> String {
    let branch = |rng: &mut Rng| -> String {
        let atom = |rng: &mut Rng| {
            if depth > 0 && rng.bool() {
                format!("({})", pattern(rng, depth - 1))
            } else {
                pick(rng, "a;b;é;.;[ab];[^a]").into()
            }
        };
        let mut pieces: Vec<_> =
            (0..rng.usize(..3)).map(|_| atom(rng) + pick(rng, "?;*;??;*?;{0,2};{0,2}?")).collect();
        pieces.push(atom(rng) + pick(rng, ";;+;+?;{2};{1,3};{2,}"));
        rng.shuffle(&mut pieces);
        pieces.concat()
    };
    (0..rng.usize(1..3)).map(|_| branch(rng)).collect::<Vec<_>>().join("|")
}

#[test]
fn matches_and_groups_are_those_of_another_matcher() {
    let mut rng = Rng::with_seed(3);
    for _ in 0..3000 {
        let pattern = pattern(&mut rng, 2) + pick(&mut rng, ";;$");
        let text: String = (0..rng.usize(..16)).map(|_| pick(&mut rng, "a;a;b;é")).collect();
        let other = PikeVM::new(&pattern).unwrap();
        let (mut expected, mut at) = (String::new(), 0);
        for captures in other.captures_iter(&mut other.create_cache(), &text) {
            let group = |number| captures.get_group(number).map_or("", |span| &text[span.range()]);
            let whole = captures.get_match().unwrap();
            expected += &format!("{}<{},{},{}>", &text[at..whole.start()], group(0), group(1), group(2));
            at = whole.end();
        }
        let source = format!("replace('{text}', '{pattern}', '<$0,$1,$2>')");
        assert_eq!(evaluate(&source, Limits::default()).unwrap(), expected + &text[at..], "{source}");
    }
}
