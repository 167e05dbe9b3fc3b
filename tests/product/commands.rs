//! The commands' flags, output formats and exit statuses.

use serde_json::json;

use crate::fixture::{BEST, ENGINES, Folder, INVALID, Run, VALID, edited, hinted, schema};

#[test]
fn the_highest_status_applies_and_no_file_stops_the_others() {
    let folder = Folder::new();
    folder.write("malformed.xml", "<order>");
    folder.write("long.xml", format!("<{}/>", "a".repeat(1 << 20)));
    folder.write("unusable.xml", hinted(VALID, "valid.xml"));
    folder.write("hinted.xml", hinted(VALID, "order.xsd"));
    for (arguments, status) in [
        ("-s order.xsd valid.xml", 0),
        ("-s order.xsd invalid.xml valid.xml", 1),
        ("-s order.xsd malformed.xml valid.xml", 1),
        ("-s order.xsd absent.xml invalid.xml valid.xml", 2),
        ("unusable.xml absent.xml hinted.xml", 3),
        ("-s order.xsd long.xml absent.xml valid.xml", 4),
    ] {
        let lines = folder.run(&format!("validate --format json {arguments}")).exits(status).json();
        let files: Vec<_> = arguments.split(' ').filter(|word| word.ends_with(".xml")).collect();
        assert_eq!(lines.iter().map(|line| &line["file"]).collect::<Vec<_>>(), files);
        assert!(
            lines.iter().rev().enumerate().all(|(index, line)| line["valid"] == (index == 0)),
            "{lines:?}"
        );
    }
    for arguments in [
        "validate -s absent.xsd valid.xml",
        "check valid.xml",
        "explain valid.xml",
        "bench -s valid.xml valid.xml",
    ] {
        folder.run(arguments).exits(3).says("the schema does not load");
    }
    for arguments in
        ["", "validate", "validate --threads 0 a", "validate --engine x a", "validate --well-formed -s a b"]
    {
        assert_eq!(folder.run(arguments).exits(2).stdout, "");
    }
    assert!(folder.run("--help").exits(0).stdout.contains("Exit status"));
}

#[test]
fn json_has_the_fixed_fields() {
    let folder = Folder::new();
    let lines = folder
        .run("validate -s order.xsd --format json --max-errors 1 valid.xml invalid.xml")
        .exits(1)
        .json();
    assert_eq!(lines[0], json!({"file": "valid.xml", "valid": true, "errors": []}));
    assert_eq!(lines[1]["truncated"], true);
    let [error] = &lines[1]["errors"].as_array().unwrap()[..] else { panic!("{lines:?}") };
    assert_eq!([&error["line"], &error["path"]], [&json!(12), &json!("/order/item/quantity")]);
    assert_eq!(error["code"], "cvc-maxInclusive-valid");
    assert!(error["column"].is_u64() && error["message"].as_str().unwrap().contains("1200"));
}

#[test]
fn stats_name_the_engine() {
    let folder = Folder::new();
    let stats = |flags| {
        folder.run(&format!("validate -s order.xsd --stats --format json {flags} valid.xml")).exits(0)
    };
    for (flags, engine) in [
        ("--engine jit", BEST),
        // A small file is read before any machine code could be ready.
        ("", ENGINES[1]),
        ("--engine auto", ENGINES[1]),
        ("--engine interpreter", ENGINES[1]),
        ("--engine general", ENGINES[2]),
    ] {
        let line = &stats(flags).json()[0];
        assert_eq!([&line["engine"], &line["bytes"]], [&json!(engine.name()), &json!(VALID.len())]);
        assert_eq!(line["fast_bytes"] == 0, engine == ENGINES[2]);
    }
    let run = folder.run("validate -s order.xsd --stats --format json invalid.xml");
    assert!(!run.json()[0]["exits"].as_object().unwrap().is_empty(), "{run}");
    let run = folder.run("validate -s order.xsd --stats valid.xml valid.xml");
    assert!(run.stdout.contains(&format!(" of {} bytes)", 2 * VALID.len())), "{run}");
}

#[test]
fn folders_come_out_in_one_order_on_any_number_of_threads() {
    let folder = Folder::new();
    let item = &VALID[VALID.find("<item").unwrap()..VALID.find("</order>").unwrap()];
    let names: Vec<_> = (0..60).map(|index| format!("in/{}/{index:02}.xml", index / 25)).collect();
    for (index, name) in names.iter().enumerate() {
        // Early files take longest, so that later ones overtake them.
        let valid = edited(item, &item.repeat(if index < 2 { 3000 } else { 1 }));
        folder.write(name, if index % 7 == 3 { INVALID } else { &valid });
    }
    folder.write("in/notes.txt", "no XML");
    let serial = folder.run("validate -s order.xsd --threads 1 in").exits(1);
    let (verdicts, summary) = serial.stdout.trim_end().rsplit_once('\n').unwrap();
    assert_eq!(verdicts.lines().map(|line| line.split(':').next().unwrap()).collect::<Vec<_>>(), names);
    assert_eq!(summary, "60 documents: 51 valid, 9 invalid");
    assert_eq!(folder.run("validate -s order.xsd --threads 5 in"), serial);
    assert_eq!(folder.run("validate -s order.xsd --quiet in").stdout.lines().count(), 9);
    assert_eq!(
        folder.run("validate --well-formed --extension txt in").stdout,
        "in/notes.txt: not well-formed\n"
    );
    folder.run("validate -s order.xsd --extension gpx in").exits(2).says("no .gpx file");
}

#[cfg(unix)]
#[test]
fn links_in_folders_are_followed_once() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("in")).unwrap();
    for (target, link) in
        [("../valid.xml", "a.xml"), (".", "again"), ("absent", "dead.xml"), ("absent", "dead.txt")]
    {
        std::os::unix::fs::symlink(target, folder.path("in").join(link)).unwrap();
    }
    let run = folder.run("validate -s order.xsd in").exits(2);
    assert_eq!(run.stdout, "in/a.xml: valid\nin/dead.xml: unreadable\n2 documents: 1 valid, 1 unreadable\n");
}

#[test]
fn standard_input_is_reported_like_a_file() {
    let folder = Folder::new();
    let file = folder.run("validate -s order.xsd invalid.xml").to_string();
    assert_eq!(folder.pipe("validate -s order.xsd -", INVALID).to_string(), file.replace("invalid.xml", "-"));
    folder.pipe("validate -s order.xsd -", "").exits(1);
    let late = INVALID.replace("</shipTo>", &format!("</shipTo>{}", "\n".repeat(3 << 20)));
    folder.pipe("validate -s order.xsd -", late).exits(1).says(&format!("-:{}:", 12 + (3 << 20)));
}

#[test]
fn hints_come_from_all_of_a_file_and_from_the_root_of_a_stream() {
    let folder = Folder::new();
    let any = "<xs:element name='box'><xs:complexType><xs:sequence><xs:any/></xs:sequence></xs:complexType></xs:element>";
    folder.write("box.xsd", schema("", any));
    let order = hinted(VALID, "order.xsd");
    let boxed = format!("<box>{}</box>", order.split_once('\n').unwrap().1);
    folder.write("boxed.xml", &boxed);
    folder.run("validate -s box.xsd boxed.xml").exits(1);
    folder.run("validate -s box.xsd --hints boxed.xml").exits(0);
    folder.pipe("validate -s box.xsd --hints -", boxed).exits(1);
    folder
        .pipe("validate -", order.replace("<order ", &format!("<!--{}--><order ", " ".repeat(200_000))))
        .exits(0);
    folder.run("validate valid.xml").exits(1).says("--schema");
}

#[test]
fn the_same_hint_means_another_file_in_another_folder() {
    let folder = Folder::new();
    for name in ["a/1.xml", "a/2.xml", "b/1.xml", "c/1.xml", "c/2.xml"] {
        folder.write(name, hinted(VALID, "s.xsd"));
    }
    folder.write("a/s.xsd", crate::fixture::XSD);
    folder.write("b/s.xsd", crate::fixture::XSD.replace("999", "5"));
    let lines = folder.run("validate --format json a b c").exits(3).json();
    let codes: Vec<_> =
        lines.iter().map(|line| line["errors"][0]["code"].as_str().unwrap_or_default()).collect();
    assert_eq!(codes, ["", "", "cvc-maxInclusive-valid", "schema_reference.4", "schema_reference.4"]);
    assert_eq!(lines[3]["errors"], lines[4]["errors"]);
}

#[test]
fn a_closed_pipe_ends_the_command_quietly_and_not_with_success() {
    let folder = Folder::new();
    let closed = || std::io::pipe().unwrap().1;
    for arguments in [
        "validate -s order.xsd valid.xml valid.xml",
        "check order.xsd",
        "explain order.xsd",
        "bench -s order.xsd valid.xml",
    ] {
        assert_eq!(Run::of(folder.command(arguments).stdout(closed())).exits(2).stderr, "");
    }
    let run = Run::of(folder.command("validate -s order.xsd invalid.xml").stderr(closed())).exits(1);
    assert_eq!(run.stdout, "invalid.xml: invalid (3 errors)\n");
}

#[test]
fn explain_shows_each_stage() {
    let folder = Folder::new();
    let explain = |flags: &str| folder.run(&format!("explain order.xsd {flags}")).exits(0).stdout;
    assert_eq!(explain(""), explain("--stage optimized"));
    assert_ne!(explain(""), explain("--stage lowered"));
    assert_ne!(explain(""), explain("--without-pass inline"));
    let machine = if BEST == ENGINES[0] { &["clif", "asm"][..] } else { &[] };
    for stage in ["lowered", "optimized"].iter().chain(machine) {
        let (all, one) =
            (explain(&format!("--stage {stage}")), explain(&format!("--stage {stage} --type Item")));
        assert!(one.contains("Item") && one.len() < all.len(), "{stage}:\n{one}");
    }
    folder.run("explain order.xsd --type Adress").exits(2).says("did you mean 'Address'?");
    folder.run("explain order.xsd --without-pass none").exits(2).says("inline");
}

#[test]
fn bench_has_a_row_for_each_engine_and_refuses_invalid_documents() {
    let folder = Folder::new();
    let bench = |flags| folder.run(&format!("bench --schema order.xsd --seconds 0 {flags}"));
    let rows = bench("--format json --without-pass share valid.xml valid.xml").exits(0).json();
    let engines =
        &["jit", "auto", "interpreter", "general"][if BEST == xsdjit::Engine::Jit { 0 } else { 2 }..];
    assert_eq!(rows.iter().map(|row| &row["engine"]).collect::<Vec<_>>(), engines);
    assert!(
        rows.iter().all(|row| row["load_ms"].as_f64() > Some(0.0) && row["mb_per_s"].as_f64() > Some(0.0))
    );
    assert_eq!(bench("--engine general valid.xml").exits(0).stdout.lines().count(), 2);
    assert_eq!(bench("--format json valid.xml invalid.xml").exits(1).says("<quantity>1200").stdout, "");
    bench("absent.xml").exits(2);
}

#[cfg(all(feature = "jit", target_arch = "x86_64", target_os = "linux"))]
#[test]
fn a_perf_map_names_the_types() {
    let folder = Folder::new();
    let mut child = folder.command("validate -s order.xsd --quiet --perf-map valid.xml").spawn().unwrap();
    assert!(child.wait().unwrap().success());
    let path = format!("/tmp/perf-{}.map", child.id());
    let map = std::fs::read_to_string(&path).unwrap();
    std::fs::remove_file(path).unwrap();
    assert!(map.contains("Item"), "{map}");
}

#[test]
fn the_manual_page_and_the_completions_have_every_command_and_flag() {
    let folder = Folder::new();
    let page = folder.run("man").exits(0).stdout.replace("\\-", "-");
    for shell in ["bash", "zsh", "fish"] {
        let script = folder.run(&format!("completions {shell}")).exits(0).stdout;
        for word in ["validate", "generate", "max-errors", "load-dtd", "serde"] {
            assert!(script.contains(word) && page.contains(word), "{word} in {shell}");
        }
    }
    assert!(
        page.contains(".SH \"XSDJIT VALIDATE\"")
            && page.contains("a limit was passed")
            && !page.contains("--child")
    );
}
