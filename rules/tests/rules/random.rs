//! Random rule sets on random documents, fixed by their seeds. Both evaluators must give the same findings and errors.

use std::io;

use fastrand::Rng;
use xsdjit_rules::Finding;

use crate::{findings_by, load};

/// `#` stands for an expression, and `%` for one that gives nodes.
const VALUES: &str = "%;%;%;1;2;0;1.5;2e0;'1';'x';' a ';'';();true();$g;$l;position();last();# + #;# * #;# div #;# mod #;-#;\
    # = #;# != #;# < #;# >= #;# eq #;# and #;# or #;not(#);exists(#);empty(#);count(#);sum(#);number(#);string(#);\
    round(#);abs(#);xs:decimal(#);xs:integer(#);# castable as xs:decimal;normalize-space(#);string-length(#);upper-case(#);\
    contains(#, #);starts-with(#, #);substring(#, #);substring-after(#, #);concat(#, #);matches(#, '^[0-9]');matches(#, '^(1|0*x?)+$');matches(#, '1$|^$');reverse(#);string-to-codepoints(#);\
    xs:decimal(# + 0.1e0);%/number();%/normalize-space(upper-case(%)) = 'X';normalize-space(%) != '';%/@k != '1';string-join(#, '-');for $s in # return (#, $s)[$s];name(%);(#, #);\
    if (#) then # else #;some $v in # satisfies $v = #;every $v in % satisfies $v/%;for $v in # return ($v, #);\
    contains(' 1 x 2 ', concat(' ', #, ' '));# = ('1', 'x');some $v in ('1', 'x') satisfies # = $v;%/string();u:f(#);\
    count(%) <= 1;not(%);distinct-values(#);(#)[#];% is %";
const NODES: &str = "a;b;c;@k;@n;*;@*;.;..;text();node();//a;//b;//@k;//(a | b);.//a[1];//a[@k = 'x'];//*[normalize-space(.) = '1'];/r;/r/a;.//c;current();../a;ancestor::a;preceding::b;\
    following-sibling::*;preceding-sibling::a;self::b;%/%;%/%;%[#];%[#];%[1];%[last()];(% | %);(% except %);key('k', #);\
    //a[@k = current()/@k];../*[@n = $l];//*[@n = current()/@n]";
const CONTEXTS: &str =
    "a;b;*;/;/r;@k;a/b;r//c;a[#];*[#]/b;a[1];b[last()];text();a | c[#];a[#]//@n;*[name() = 'b']";
const TEXTS: &str = "1;2;1.0;01;-3.25;x; x ;;1e1;true";

fn pick<'a>(rng: &mut Rng, choices: &'a str) -> &'a str {
    rng.choice(choices.split(';').collect::<Vec<_>>()).unwrap()
}

fn expand(rng: &mut Rng, forms: &str, depth: usize) -> String {
    let form = loop {
        let form = pick(rng, forms);
        if depth > 0 || !form.contains(['#', '%']) {
            break form;
        }
    };
    let mut part = |c| match (c, rng.usize(..depth.max(1))) {
        ('#', depth) => format!("({})", expand(rng, VALUES, depth)),
        ('%', depth) => expand(rng, NODES, depth),
        ('<', _) => "&lt;".to_owned(),
        _ => c.to_string(),
    };
    form.chars().map(&mut part).collect()
}

fn rule_set(rng: &mut Rng) -> String {
    let mut patterns = String::new();
    for _ in 0..4 {
        patterns += "<pattern>";
        for _ in 0..2 {
            let context = expand(rng, CONTEXTS, 2).replace("$l", "$g");
            let local = expand(rng, VALUES, 1).replace("$l", "1");
            patterns += &format!(r#"<rule context="{context}"><let name="l" value="{local}"/>"#);
            for kind in ["assert", "assert", "report"] {
                patterns += &format!(r#"<{kind} test="{}"/>"#, expand(rng, VALUES, 3));
            }
            patterns += "</rule>";
        }
        patterns += "</pattern>";
    }
    let binding = pick(rng, "xslt;xslt2;xslt2");
    format!(
        r#"<schema xmlns="http://purl.oclc.org/dsdl/schematron" xmlns:xsl="http://www.w3.org/1999/XSL/Transform"
            xmlns:u="urn:u" queryBinding="{binding}"><let name="g" value="//a/@n"/><xsl:key name="k" match="*" use="@k"/>
        <xsl:function name="u:f"><xsl:param name="p"/><xsl:sequence select="$p[1]"/></xsl:function>{patterns}</schema>"#
    )
}

fn element(rng: &mut Rng, depth: usize) -> String {
    let name = pick(rng, "a;a;b;c");
    let mut attribute =
        |name| if rng.bool() { format!(r#" {name}="{}""#, pick(rng, TEXTS)) } else { String::new() };
    let attributes = attribute("k") + &attribute("n");
    let content: String = match depth > 0 && rng.bool() {
        true => (0..rng.usize(..4)).map(|_| element(rng, depth - 1) + pick(rng, ";;; ;<!--1-->")).collect(),
        false => pick(rng, TEXTS).to_owned(),
    };
    format!("<{name}{attributes}>{content}</{name}>")
}

#[test]
fn both_evaluators_agree() {
    let sets = std::env::var("XSDJIT_RULE_SETS").map_or(400, |count| count.parse().unwrap());
    let (mut loaded, mut fired, mut raised) = (0, 0, 0);
    for seed in 0..sets {
        let mut rng = Rng::with_seed(seed);
        let rules = rule_set(&mut rng);
        let fetch = &mut |_: &str, _: &str| Err(io::ErrorKind::NotFound.into());
        let Ok(mut checker) = load("rules.sch", rules.as_bytes(), None, fetch) else { continue };
        loaded += 1;
        // The long one has enough nodes for joins to be indexed.
        for children in [1, 3, 24] {
            let document =
                format!("<r>{}</r>", (0..children).map(|_| element(&mut rng, 2)).collect::<String>());
            let [fast, plain] = [false, true].map(|is_plain| findings_by(&mut checker, &document, is_plain));
            let alone =
                |all: &[Finding], others: &[Finding]| all.iter().find(|it| !others.contains(it)).cloned();
            assert!(
                fast == plain,
                "seed {seed}: fast {:?}\nplain {:?}\n{rules}\n{document}",
                alone(&fast, &plain),
                alone(&plain, &fast)
            );
            let errors = fast.iter().filter(|it| it.error.is_some()).count();
            (fired, raised) = (fired + fast.len() - errors, raised + errors);
        }
    }
    println!("{loaded} of {sets} sets loaded: {fired} findings and {raised} errors");
    assert!(2 * loaded > sets && fired > raised && raised > 0);
}
