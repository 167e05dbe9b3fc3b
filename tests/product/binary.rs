//! The binary form of the tables: what it keeps, what it refuses, and that whatever it lets pass can run.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use xsdjit_datatypes::{Checked, NoContext};
use xsdjit_frontend::{Options, SchemaLimits, Source, load};
use xsdjit_ir::binary::{Error, Limits, VERSION, decode, decode_within, encode};
use xsdjit_ir::code::Code;
use xsdjit_ir::ids::{
    AttributeId, ConstraintId, DatatypeId, ElementId, GroupId, NamespaceId, TypeId, WildcardId,
};
use xsdjit_ir::tables::{Compositor, ConstraintKind, Content, Process, Tables, Term};
use xsdjit_ir::{
    lower::lower,
    passes::{compile, optimize},
};
use xsdjit_runtime::{Diagnostic, Engine, Program, Session, Uniform};
use xsdjit_xml::simd::Isa;

use crate::fixture::schema;

const SAMPLE: &str = include_str!("binary/sample.xsd");
const DOCUMENT: &[u8] = include_bytes!("binary/sample.xml");

fn tables_within(text: &str, limits: SchemaLimits) -> Tables {
    let source = Source::Memory { location: "main.xsd".into(), bytes: text.into() };
    load(&[source], &Options { limits, ..Options::default() }).unwrap().tables
}

fn sample() -> Tables {
    tables_within(SAMPLE, SchemaLimits::default())
}

fn code(tables: &Tables) -> Code {
    let mut code = lower(tables);
    optimize(tables, &mut code, &[]);
    code
}

/// The diagnostics of the general path, the interpreter and, if asked for, machine code.
fn validate(tables: Tables, document: &[u8], with_jit: bool) -> Vec<Vec<Diagnostic>> {
    let program = Arc::new(Program::new(compile(tables, &[]), Isa::best()));
    let interpreter: Arc<dyn Engine> = Arc::new(Uniform::interpreter(program.clone()));
    let jit = with_jit.then(|| machine_code(&program)).flatten();
    let run = |engine| {
        let mut session = Session::new(program.clone(), engine, &Default::default());
        session.feed(document, true);
        session.diagnostics().to_vec()
    };
    [None, Some(interpreter)].into_iter().chain(jit.map(Some)).map(run).collect()
}

#[cfg(feature = "jit")]
fn machine_code(program: &Arc<Program>) -> Option<Arc<dyn Engine>> {
    let options = xsdjit_jit::Options { gradual: false, threads: true, pace: 0, perf_map: false };
    Some(xsdjit_jit::Jit::new(program.clone(), &options).ok()?)
}

#[cfg(not(feature = "jit"))]
fn machine_code(_: &Arc<Program>) -> Option<Arc<dyn Engine>> {
    None
}

#[test]
fn a_round_trip_keeps_bytes_code_and_diagnostics() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cases");
    let table = std::fs::read_to_string(folder.join("cases.tsv")).unwrap();
    let rows: Vec<Vec<&str>> = table.lines().skip(1).map(|line| line.split('\t').collect()).collect();
    let schemas: BTreeSet<_> = rows.iter().filter(|row| row[3] == "valid").map(|row| row[1]).collect();
    assert!(schemas.len() > 10);
    for files in schemas {
        let sources: Vec<_> = files.split(';').map(|file| Source::File(folder.join(file))).collect();
        let [tables, again] = [(); 2].map(|()| load(&sources, &Options::default()).unwrap().tables);
        let bytes = encode(&tables);
        assert!(bytes == encode(&again), "{files} gives other bytes each time");
        let decoded = decode(&bytes).unwrap_or_else(|error| panic!("{files}: {error}"));
        assert!(bytes == encode(&decoded) && code(&tables) == code(&decoded), "{files} changed");
        for row in rows.iter().filter(|row| row[1] == files && !row[2].is_empty()) {
            let document = std::fs::read(folder.join(row[2])).unwrap();
            let [before, after] =
                [&tables, &decoded].map(|tables| validate(tables.clone(), &document, false));
            assert_eq!(before, after, "{}", row[0]);
        }
    }
}

#[test]
fn the_sample_runs_after_a_round_trip_and_shares_as_before() {
    let tables = decode(&encode(&sample())).unwrap();
    assert_eq!(code(&tables), code(&sample()));
    let facets = |name| &tables.datatypes[datatype(&tables, name)].facets;
    let [color, warm] = ["color", "warm"].map(|name| facets(name).enumeration.as_ref().unwrap());
    assert!(Arc::ptr_eq(color, warm));
    assert!(Arc::ptr_eq(&facets("code").patterns[0], &facets("short").patterns[0]));
    assert_eq!(validate(tables, DOCUMENT, true).concat(), []);
}

/// Generated code and saved files hold these bytes, so they may change only with the version.
#[test]
fn the_form_is_that_of_its_version() {
    let bytes = encode(&sample());
    let digest = bytes.iter().fold(0u32, |digest, &byte| digest.wrapping_mul(31).wrapping_add(byte.into()));
    assert_eq!((VERSION, bytes.len(), digest), (1, 2520, 333_272_713));
}

#[test]
fn bytes_cut_short_or_drawn_out_or_of_another_version_are_refused() {
    let mut bytes = encode(&sample());
    for length in 0..bytes.len() {
        let error = decode(&bytes[..length]).unwrap_err();
        assert!(
            matches!(error, Error::Malformed { offset, cause: "it ends too early" } if offset <= length),
            "{error}"
        );
    }
    let offset = bytes.len();
    bytes.push(0);
    assert_eq!(decode(&bytes).unwrap_err(), Error::Malformed { offset, cause: "more follows its end" });
    bytes[0] = 99;
    assert_eq!(decode(&bytes).unwrap_err(), Error::Version(99));
    let huge = [&[VERSION as u8][..], &[0xFF; 8], &[0x7F]].concat();
    assert!(matches!(decode(&huge), Err(Error::Malformed { .. })));
}

#[test]
fn whatever_decodes_can_be_compiled_and_run() {
    let original = encode(&sample());
    let (mut random, mut passed) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..20_000 {
        let mut bytes = original.clone();
        for _ in 0..random.usize(1..=2) {
            let at = random.usize(..bytes.len());
            match random.u8(..8) {
                0 => bytes[at] = random.u8(..),
                1 => bytes[at] ^= 1 << random.u8(..8),
                2 => bytes[at] = bytes[at].wrapping_add(1),
                3 => bytes[at] = bytes[at].wrapping_sub(1),
                4 => drop(bytes.splice(at..=at, [0xFF; 9].into_iter().chain([1]))),
                5 => drop(
                    bytes.splice(at..(at + random.usize(..3)).min(bytes.len()), vec![0; random.usize(..3)]),
                ),
                _ => bytes[at] = random.u8(..4),
            }
        }
        if let Some(tables) = decode(&bytes).ok().filter(|_| bytes != original) {
            assert!(decode(&encode(&tables)).is_ok());
            validate(tables, DOCUMENT, passed % 16 == 0);
            passed += 1;
        }
    }
    assert!(passed > 500, "only {passed} mutants were run");
}

fn named(tables: &Tables, local: &str) -> TypeId {
    tables.global_types[&tables.names.find(tables.names.find_namespace("urn:t"), local).unwrap()]
}

fn datatype(tables: &Tables, local: &str) -> DatatypeId {
    let Content::Simple(datatype) = tables.types[named(tables, local)].content else {
        panic!("{local} is complex")
    };
    datatype
}

#[test]
fn tables_that_no_schema_gives_are_refused_with_the_cause() {
    let sound = sample();
    let element =
        |local| sound.elements.ids().find(|&id| sound.names.local(sound.elements[id].name) == local).unwrap();
    let [item, icon, root, price] = ["item", "icon", "root", "price"].map(element);
    let [base, derived, either] = ["item", "picture", "either"].map(|local| named(&sound, local));
    let all = sound.groups.ids().find(|&id| sound.groups[id].compositor == Compositor::All).unwrap();
    let (plain, [key, keyref]) = (GroupId(1), [0, 1].map(ConstraintId));
    let listing = sound.wildcards.ids().find(|&id| !sound.wildcards[id].negated).unwrap();
    let refused = |cause: &str, damage: &dyn Fn(&mut Tables)| {
        let mut tables = sound.clone();
        damage(&mut tables);
        let error = decode_within(&encode(&tables), &Limits::NONE).unwrap_err();
        assert!(
            matches!(error, Error::Invalid { .. }) && error.to_string().contains(cause),
            "{cause}: {error}"
        );
    };
    refused("is not an NCName", &|t| _ = t.names.add(NamespaceId::NONE, "a b"));
    refused("XML forbids", &|t| _ = t.names.add_namespace("urn:\0"));
    refused("there is no type999", &|t| t.elements[item].type_id = TypeId(999));
    refused("there is no element999", &|t| t.elements[item].heads = [ElementId(999)].into());
    refused("bases form a cycle", &|t| t.types[base].base = derived);
    refused("heads form a cycle", &|t| {
        t.elements[item].heads = [icon].into();
        t.elements[icon].members.push(item);
    });
    refused("does not list it", &|t| t.elements[item].members.clear());
    refused("is not its head", &|t| t.elements[item].members.push(item));
    refused("member types", &|t| t.types[either].members[0] = either);
    refused("two attributes", &|t| t.types[base].attributes.extend_from_within(..1));
    refused("not of its type", &|t| t.elements[price].value.as_mut().unwrap().text = "x".into());
    refused("allows no text", &|t| t.elements[price].type_id = base);
    refused("not before it", &|t| t.groups[plain].particles[0].term = Term::Group(plain));
    refused(", an all group", &|t| {
        let mut group = t.groups[plain].clone();
        group.particles[0].term = Term::Group(all);
        t.groups.push(group);
    });
    refused("single elements", &|t| t.groups[all].particles[0].max = 2);
    refused("maximum is 0", &|t| t.groups[plain].particles[0].max = 0);
    refused("do not ascend", &|t| t.wildcards[listing].namespaces.reverse());
    refused("a keyref", &|t| t.constraints[keyref].kind = ConstraintKind::Keyref(keyref));
    refused("number of fields", &|t| t.constraints[key].fields.extend_from_within(..));
    refused("declared twice", &|t| t.elements[root].constraints.push(key));
    refused("type0: it is built in", &|t| t.wildcards[WildcardId(0)].process = Process::Skip);
    refused("attribute1: it is built in", &|t| t.global_attributes.retain(|_, id| *id != AttributeId(1)));
}

#[test]
fn facets_that_no_schema_gives_are_refused_with_the_cause() {
    let sound = encode(&sample());
    for (from, to, cause) in [
        ("x+", "x(", "is never closed"),
        ("x+", "x\0", "XML forbids"),
        ("green", "gr\0en", "XML forbids"),
        ("\u{5}green", "\u{3}red", "a value twice"),
        ("2001-02-03", "2001-02-30", "cannot bound xs:date"),
        ("\u{2}10", "\u{4}-129", "allows more than xs:byte"),
        ("\u{2}99", "\u{1}9", "minInclusive contradicts its maxExclusive"),
    ] {
        let at = sound.windows(from.len()).position(|bytes| bytes == from.as_bytes()).unwrap();
        let error = decode(&[&sound[..at], to.as_bytes(), &sound[at + from.len()..]].concat()).unwrap_err();
        assert!(error.to_string().contains(cause), "{cause}: {error}");
    }
}

#[test]
fn each_limit_can_refuse() {
    let bytes = encode(&sample());
    for (expected, limits) in [
        ("limit-nesting", Limits { nesting: 1, ..Limits::NONE }),
        ("limit-derivation-depth", Limits { derivation_depth: 1, ..Limits::NONE }),
        ("limit-particles", Limits { leaves: 3, ..Limits::NONE }),
        ("limit-schema-expansion", Limits { expansion: 5, ..Limits::NONE }),
        ("limit-union-members", Limits { union_members: 2, ..Limits::NONE }),
        ("limit-pattern-restrictions", Limits { pattern_restrictions: 1, ..Limits::NONE }),
        ("limit-pattern-size", Limits { pattern_size: 5, ..Limits::NONE }),
    ] {
        let error = decode_within(&bytes, &limits).unwrap_err();
        assert!(matches!(error, Error::Limit { code, .. } if code == expected), "{expected}: {error}");
    }
}

#[test]
fn groups_that_double_are_refused_before_anything_expands_them() {
    let (mut tables, mut inner) = (sample(), GroupId(0));
    for _ in 0..100 {
        let mut group = tables.groups[GroupId(0)].clone();
        group.particles[0].term = Term::Group(inner);
        group.particles.extend_from_within(..);
        inner = tables.groups.push(group);
    }
    assert!(matches!(decode(&encode(&tables)), Err(Error::Limit { code: "limit-particles", .. })));
}

#[test]
fn a_schema_loaded_under_a_raised_limit_decodes_under_the_same() {
    let step = |n: usize| {
        format!(r#"<xs:simpleType name="t{}"><xs:restriction base="t{n}"/></xs:simpleType>"#, n + 1)
    };
    let first = r#"<xs:simpleType name="t0"><xs:list itemType="xs:int"/></xs:simpleType>"#.to_owned();
    let text = schema("", &(0..2000).map(step).chain([first]).collect::<String>());
    let bytes =
        encode(&tables_within(&text, SchemaLimits { derivation_depth: 2000, ..SchemaLimits::default() }));
    let within =
        |derivation_depth| decode_within(&bytes, &Limits { derivation_depth, ..Limits::default() }).is_ok();
    assert_eq!((within(1999), within(2000)), (false, true));
}

#[test]
fn the_pattern_work_limit_is_kept_unless_the_caller_changes_it() {
    let text = SAMPLE.replace("x+", "((x{20,40}){20,40}(x{20,40})*|\u{E9}{5000})y");
    let mut limits = SchemaLimits::default();
    limits.datatypes.pattern.work = 0;
    let bytes = encode(&tables_within(&text, limits));
    let code_of = |limits: Limits| {
        let tables = decode_within(&bytes, &limits).unwrap();
        let id = datatype(&tables, "code");
        tables.datatypes.check(id, &"x".repeat(5000), &NoContext, &mut Checked::default()).unwrap_err().code
    };
    assert_eq!(code_of(Limits::default()), "limit-pattern-work");
    assert_eq!(code_of(Limits { pattern_work: 1 << 20..=1 << 20, ..Limits::NONE }), "cvc-pattern-valid");
}
