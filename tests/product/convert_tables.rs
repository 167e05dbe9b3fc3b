//! The formats of tables, and `xsdjit convert` when it writes one.

use std::fs::{self, File};
use std::io::{self, BufRead, Cursor, Write};

use arrow_array::cast::AsArray;
use arrow_array::types::Int32Type;
use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_ipc::reader::{FileReader, StreamReader};
use parquet::arrow::arrow_reader::ParquetRecordBatchReaderBuilder;
use parquet::basic::Compression;
use serde_json::json;
use xsdjit::table::{Decimals, Table, TableBuilder, TableFormat, Times};
use xsdjit::{ErrorKind, Schema};

use crate::fixture::{Folder, INVALID, Run, VALID, gzip, long_order, order, schema};

const ITEMS: &str = "convert -s order.xsd --records /order/item";
const ROWS: &str = "convert -s rows.xsd --records /all/row";
const FORMATS: [TableFormat; 5] = [
    TableFormat::JsonLines,
    TableFormat::Csv,
    TableFormat::Arrow,
    TableFormat::ArrowStream,
    TableFormat::Parquet,
];

/// The schema of an `all` with any number of `row`s, which have these elements.
fn rows_schema(elements: &str) -> String {
    let row = format!("<xs:complexType><xs:sequence>{elements}</xs:sequence></xs:complexType>");
    let rows = format!("<xs:element name='row' minOccurs='0' maxOccurs='unbounded'>{row}</xs:element>");
    let all = format!("<xs:complexType><xs:sequence>{rows}</xs:sequence></xs:complexType>");
    schema("", &format!("<xs:element name='all'>{all}</xs:element>"))
}

fn rows_table(elements: &str) -> TableBuilder {
    Schema::builder().bytes("rows.xsd", rows_schema(elements)).build().unwrap().table().records("/all/row")
}

fn items_table() -> Table {
    order().build().unwrap().table().records("/order/item").build().unwrap()
}

fn written(table: &Table, document: &str, format: TableFormat) -> Vec<u8> {
    let mut output = Vec::new();
    table.convert(document.as_bytes(), format, &mut output).unwrap().unwrap();
    output
}

fn text(table: &Table, document: &str, format: TableFormat) -> String {
    String::from_utf8(written(table, document, format)).unwrap()
}

fn batches(reader: impl RecordBatchReader) -> Vec<RecordBatch> {
    reader.map(Result::unwrap).collect()
}

fn parquet(bytes: &[u8]) -> parquet::errors::Result<ParquetRecordBatchReaderBuilder<File>> {
    let mut file = tempfile::tempfile().unwrap();
    file.write_all(bytes).unwrap();
    ParquetRecordBatchReaderBuilder::try_new(file)
}

/// A folder with `rows.xsd`, whose rows have a number `n` and a text.
fn numbered_folder() -> Folder {
    let folder = Folder::new();
    folder.write(
        "rows.xsd",
        rows_schema("<xs:element name='n' type='xs:int'/><xs:element name='text' type='xs:string'/>"),
    );
    folder
}

/// Each row has a line, and about a kilobyte of text that does not compress.
fn numbered(numbers: std::ops::Range<i32>) -> String {
    let mut random = fastrand::Rng::with_seed(numbers.start as u64);
    let row = |n| {
        let text: String = (0..1000).map(|_| random.alphanumeric()).collect();
        format!("<row><n>{n}</n><text>{text}</text></row>\n")
    };
    format!("<all>\n{}</all>", numbers.map(row).collect::<String>())
}

fn numbers(batches: &[RecordBatch]) -> Vec<i32> {
    batches.iter().flat_map(|batch| batch["n"].as_primitive::<Int32Type>().values().to_vec()).collect()
}

/// The type, the XML, the JSON and the CSV.
const VALUES: &[[&str; 4]] = &[
    ["boolean", "1", "true", "true"],
    ["byte", "-128", "-128", "-128"],
    ["short", "+007", "7", "7"],
    ["int", "-0", "0", "0"],
    ["long", "-9223372036854775808", "-9223372036854775808", "-9223372036854775808"],
    ["unsignedLong", "18446744073709551615", "18446744073709551615", "18446744073709551615"],
    ["decimal", "-0.00", "0", "0"],
    ["decimal", "1200.00", "1200", "1200"],
    ["decimal", "-.050", "-0.05", "-0.05"],
    ["decimal", "0.000000000000000001", "0.000000000000000001", "0.000000000000000001"],
    ["decimal", "1234567890123.45678", "1234567890123.45678", "1234567890123.45678"],
    ["float", "0.1", "0.1", "0.1"],
    ["float", "INF", r#""INF""#, "INF"],
    ["double", "-1E300", "-1e300", "-1e300"],
    ["double", "-INF", r#""-INF""#, "-INF"],
    ["double", "NaN", r#""NaN""#, "NaN"],
    ["date", "2024-03-01+02:00", r#""2024-03-01""#, "2024-03-01"],
    ["date", "2000-02-29", r#""2000-02-29""#, "2000-02-29"],
    ["date", "0001-01-01", r#""0001-01-01""#, "0001-01-01"],
    ["date", "12345-12-31", r#""12345-12-31""#, "12345-12-31"],
    ["date", "-0044-03-15", r#""-0043-03-15""#, "'-0043-03-15"],
    ["time", "09:30:00", r#""09:30:00""#, "09:30:00"],
    ["time", "23:59:59.0012345", r#""23:59:59.0012345""#, "23:59:59.0012345"],
    ["dateTime", "2024-03-01T01:00:00+02:00", r#""2024-02-29T23:00:00Z""#, "2024-02-29T23:00:00Z"],
    ["dateTime", "1969-12-31T23:59:59.250Z", r#""1969-12-31T23:59:59.25Z""#, "1969-12-31T23:59:59.25Z"],
    ["hexBinary", "4869", r#""SGk=""#, "SGk="],
    ["base64Binary", "+AB/", r#""+AB/""#, "'+AB/"],
    ["NMTOKENS", "a b", r#"["a","b"]"#, r#""[""a"",""b""]""#],
    ["string", "", r#""""#, r#""""#],
    ["string", "Zoë – §", r#""Zoë – §""#, "Zoë – §"],
    ["string", "a,b", r#""a,b""#, r#""a,b""#],
    ["string", "\"a\"\\\n", r#""\"a\"\\\n""#, "\"\"\"a\"\"\\\n\""],
    ["string", "\u{7F}", r#""\u007f""#, "\u{7F}"],
    ["string", "\u{9B}", r#""\u009b""#, "\u{9B}"],
    ["string", "\u{2028}", r#""\u2028""#, "\u{2028}"],
    ["string", "=1+1", r#""=1+1""#, "'=1+1"],
    ["string", " =SUM(A1,A2)", r#"" =SUM(A1,A2)""#, r#""' =SUM(A1,A2)""#],
    ["string", "+41 44", r#""+41 44""#, "'+41 44"],
    ["string", "@home", r#""@home""#, "'@home"],
    ["string", "-1-1", r#""-1-1""#, "'-1-1"],
    ["string", "-", r#""-""#, "'-"],
    ["string", "\ta", r#""\ta""#, "\"'\ta\""],
    ["string", "-12.50", r#""-12.50""#, "-12.50"],
];

#[test]
fn each_value_has_its_text() {
    for [type_name, xml, json, csv] in VALUES {
        let table = rows_table(&format!("<xs:element name='v' type='xs:{type_name}'/>")).build().unwrap();
        let document = format!("<all><row><v>{xml}</v></row></all>");
        assert_eq!(text(&table, &document, TableFormat::JsonLines), format!("{{\"v\":{json}}}\n"));
        assert_eq!(text(&table, &document, TableFormat::Csv), format!("v\n{csv}\n"));
    }
}

#[test]
fn every_day_of_an_era_keeps_its_date() {
    let is_leap = |year: i32| year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    let (mut document, mut expected) = ("<all>".to_owned(), "v\n".to_owned());
    for year in 1800..2200 {
        let lengths = [31, 28 + i32::from(is_leap(year)), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
        for (month, day) in
            (1..).zip(lengths).flat_map(|(month, days)| (1..=days).map(move |day| (month, day)))
        {
            document += &format!("<row><v>{year}-{month:02}-{day:02}</v></row>");
            expected += &format!("{year}-{month:02}-{day:02}\n");
        }
    }
    let table = rows_table("<xs:element name='v' type='xs:date'/>").build().unwrap();
    assert!(text(&table, &(document + "</all>"), TableFormat::Csv) == expected);
}

#[test]
fn microseconds_and_strings_are_written_too() {
    let elements = "<xs:element name='t' type='xs:time'/><xs:element name='at' type='xs:dateTime'/>\
        <xs:element name='d' type='xs:decimal'/>";
    let table = rows_table(elements).times(Times::Microseconds).decimals(Decimals::String).build().unwrap();
    let document = "<all><row><t>00:00:00.000001</t><at>1066-10-14T09:00:00.5Z</at><d>-1.50</d></row></all>";
    assert_eq!(
        text(&table, document, TableFormat::Csv),
        "t,at,d\n00:00:00.000001,1066-10-14T09:00:00.5Z,-1.50\n"
    );
}

#[test]
fn absent_values_are_null_in_json_and_empty_in_csv() {
    let elements = "<xs:element name='s' minOccurs='0'><xs:complexType><xs:sequence>\
          <xs:element name='a' type='xs:int'/><xs:element name='b' type='xs:string' minOccurs='0'/>\
        </xs:sequence></xs:complexType></xs:element>\
        <xs:element name='l' type='xs:int' minOccurs='0' maxOccurs='9'/>";
    let table = rows_table(elements).build().unwrap();
    let document =
        "<all><row/><row><s><a>1</a></s><l>2</l><l>3</l></row><row><s><a>4</a><b/></s></row></all>";
    let json = r#"{"s":null,"l":[]}
{"s":{"a":1,"b":null},"l":[2,3]}
{"s":{"a":4,"b":""},"l":[]}
"#;
    assert_eq!(text(&table, document, TableFormat::JsonLines), json);
    assert_eq!(text(&table, document, TableFormat::Csv), "s.a,s.b,l\n,,[]\n1,,\"[2,3]\"\n4,\"\",[]\n");

    let table = rows_table(elements).column("=a", "s/a").build().unwrap();
    assert_eq!(text(&table, document, TableFormat::Csv), "'=a\n\"\"\n1\n4\n");
}

#[test]
fn arrow_and_parquet_read_back_as_the_batches() {
    let mut tables = vec![(items_table(), VALID.to_owned())];
    tables.push((order().build().unwrap().table().build().unwrap(), VALID.to_owned()));
    for [type_name, xml, ..] in VALUES {
        let table = rows_table(&format!("<xs:element name='v' type='xs:{type_name}' minOccurs='0'/>"));
        tables.push((table.build().unwrap(), format!("<all><row/><row><v>{xml}</v></row></all>")));
    }
    for (table, document) in tables {
        let mut rows = table.unstable_rows(false);
        rows.begin(None);
        rows.feed(document.as_bytes()).and_then(|()| rows.finish()).unwrap();
        rows.flush();
        let expected = [rows.take_batch().unwrap()];
        let bytes = |format| written(&table, &document, format);
        assert_eq!(
            batches(FileReader::try_new(Cursor::new(bytes(TableFormat::Arrow)), None).unwrap()),
            expected
        );
        assert_eq!(
            batches(StreamReader::try_new(&bytes(TableFormat::ArrowStream)[..], None).unwrap()),
            expected
        );
        let reader = parquet(&bytes(TableFormat::Parquet)).unwrap();
        assert_eq!(reader.metadata().row_group(0).column(0).compression(), Compression::SNAPPY);
        assert_eq!(batches(reader.build().unwrap()), expected);
    }
}

#[test]
fn a_table_without_rows_has_its_columns() {
    let table = rows_table("<xs:element name='v' type='xs:int'/>").build().unwrap();
    let bytes = |format| written(&table, "<all/>", format);
    assert_eq!(bytes(TableFormat::JsonLines), b"");
    assert_eq!(bytes(TableFormat::Csv), b"v\n");
    let file = FileReader::try_new(Cursor::new(bytes(TableFormat::Arrow)), None).unwrap();
    assert_eq!((file.schema(), file.num_batches()), (table.unstable_arrow_schema(), 0));
    assert_eq!(parquet(&bytes(TableFormat::Parquet)).unwrap().schema(), &table.unstable_arrow_schema());
}

#[test]
fn no_reader_takes_a_failed_table_for_a_whole_one() {
    let (table, document) = (items_table(), VALID.replace("<quantity>6", "<quantity>0"));
    let bytes = |format| {
        let mut output = Vec::new();
        let error = table.convert(document.as_bytes(), format, &mut output).unwrap().unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Invalid);
        output
    };
    let whole = text(&table, VALID, TableFormat::JsonLines);
    assert_eq!(
        bytes(TableFormat::JsonLines),
        whole.split_inclusive('\n').take(2).collect::<String>().as_bytes()
    );
    assert!(FileReader::try_new(Cursor::new(bytes(TableFormat::Arrow)), None).is_err());
    assert!(StreamReader::try_new(&bytes(TableFormat::ArrowStream)[..], None).unwrap().any(|it| it.is_err()));
    assert!(parquet(&bytes(TableFormat::Parquet)).is_err());
}

#[test]
fn the_writers_error_is_the_outer_one_and_the_readers_the_inner() {
    let (table, folder) = (items_table(), Folder::new());
    for format in FORMATS {
        let error = table.convert(VALID.as_bytes(), format, io::pipe().map(|it| it.1).unwrap()).unwrap_err();
        assert_eq!(error.kind(), io::ErrorKind::BrokenPipe, "{format:?}");
        let unreadable = File::create(folder.path("write-only")).unwrap();
        assert_eq!(table.convert(unreadable, format, io::sink()).unwrap().unwrap_err().kind(), ErrorKind::Io);
    }
}

#[test]
fn the_flags_and_the_extension_choose_the_format() {
    let (folder, table) = (Folder::new(), items_table());
    let piped = |to| folder.command(&format!("{ITEMS} valid.xml {to}")).output().unwrap().stdout;
    assert_eq!(piped(""), written(&table, VALID, TableFormat::JsonLines));
    assert_eq!(piped("--to arrow"), written(&table, VALID, TableFormat::ArrowStream));
    assert_eq!(piped("--to parquet -o -"), written(&table, VALID, TableFormat::Parquet));
    #[cfg(target_os = "linux")]
    assert_eq!(piped("--to arrow -o /dev/stdout"), written(&table, VALID, TableFormat::ArrowStream));
    for (name, to, format) in [
        ("a.jsonl", "", TableFormat::JsonLines),
        ("a.txt", "", TableFormat::JsonLines),
        ("a.CSV", "", TableFormat::Csv),
        ("a.arrow", "", TableFormat::Arrow),
        ("a.parquet", "", TableFormat::Parquet),
        ("b.parquet", "--to csv", TableFormat::Csv),
    ] {
        let run = folder.run(&format!("{ITEMS} valid.xml -o {name} {to}")).exits(0);
        assert_eq!(run.stdout + &run.stderr, "");
        assert_eq!(fs::read(folder.path(name)).unwrap(), written(&table, VALID, format), "{name}");
    }
}

#[test]
fn one_document_is_json_unless_a_table_is_asked_for() {
    let folder = Folder::new();
    folder.write("one/a.xml", VALID);
    let run = |arguments: &str| folder.run(&format!("convert -s order.xsd {arguments}")).exits(0).stdout;
    let (json, row) = (run("valid.xml"), run("valid.xml --to jsonl"));
    assert_ne!(json, row);
    assert_eq!(run("valid.xml --threads 2"), json);
    for (name, expected) in [("a.json", &json), ("a.jsonl", &row)] {
        run(&format!("valid.xml -o {name}"));
        assert_eq!(&fs::read_to_string(folder.path(name)).unwrap(), expected);
    }
    for arguments in
        ["one", "valid.xml --decimals exact", "valid.xml --times nanoseconds", "valid.xml --rejects r"]
    {
        assert_eq!(run(arguments), row, "{arguments}");
    }
    assert_eq!(run("valid.xml valid.xml"), row.repeat(2));
}

#[test]
fn files_folders_and_pipes_give_rows_in_their_order() {
    let folder = Folder::new();
    folder.write("in/b.xml.gz", gzip(VALID));
    folder.write("in/a.xml", VALID);
    folder.write("in/c.txt", VALID);
    let command = "convert -s order.xsd --to csv --column file=#file --column n=@number";
    let run = folder.pipe(&format!("{command} valid.xml - in"), gzip(VALID)).exits(0);
    assert_eq!(run.stdout, "file,n\nvalid.xml,1042\n'-,1042\nin/a.xml,1042\nin/b.xml.gz,1042\n");
    assert_eq!(
        folder.run(&format!("{command} --extension txt in")).exits(0).stdout,
        "file,n\nin/c.txt,1042\n"
    );
    folder.run(&format!("{command} --extension none in")).exits(2).says("it has no .none file");
}

#[test]
fn mistakes_on_the_command_line_have_status_2() {
    let folder = Folder::new();
    folder.run("convert -s order.xsd --records /order/items valid.xml").exits(2).says("/order/item");
    folder.run(&format!("{ITEMS} --column a=nothing valid.xml")).exits(2).says("nothing");
    folder.run(&format!("{ITEMS} --column quantity valid.xml")).exits(2).says("price=USPrice");
    folder.run(&format!("{ITEMS} valid.xml -o absent/a.csv")).exits(2).says("there is no such folder");
    folder.run(&format!("{ITEMS} valid.xml -o .")).exits(2).says("cannot write the file");
    folder.run(&format!("{ITEMS} valid.xml -o a --rejects ./a")).exits(2).says("a file each");
    folder.run(&format!("{ITEMS} valid.xml --rejects -")).exits(2).says("a file each");
}

#[test]
fn an_input_is_never_replaced() {
    let folder = Folder::new();
    folder.write(
        "outer.xsd",
        schema("", "<xs:import namespace='urn:example:order' schemaLocation='order.xsd'/>"),
    );
    for flag in ["--output", "--rejects"] {
        let run = |rest: &str| folder.run(&format!("convert -s outer.xsd {flag} {rest}")).exits(2);
        run("./valid.xml valid.xml").says("a document is read from it");
        run("valid.xml .").says("a document is read from it");
        run("outer.xsd valid.xml").says("the schema is read from it");
        run("order.xsd valid.xml").says("the schema is read from it");
    }
    #[cfg(target_os = "linux")]
    Run::of(
        folder
            .command(&format!("{ITEMS} - -o valid.xml"))
            .stdin(File::open(folder.path("valid.xml")).unwrap()),
    )
    .exits(2);
    assert_eq!(fs::read_to_string(folder.path("valid.xml")).unwrap(), VALID);
}

#[test]
fn a_fault_stops_the_run_and_leaves_the_old_files() {
    let folder = Folder::new();
    folder.write("cut.xml", &VALID[..VALID.find("</order>").unwrap()]);
    let (old, old_rejects) = (folder.write("out/old", "old"), folder.write("out/rejects", "old"));
    for (arguments, status, said) in [
        ("invalid.xml", 1, "<quantity>1200"),
        ("--records item --to parquet valid.xml invalid.xml valid.xml", 1, "<quantity>1200"),
        ("--records item --rejects out/rejects valid.xml cut.xml", 1, "cut.xml"),
        ("--rejects out/rejects invalid.xml absent.xml", 2, "absent.xml"),
    ] {
        folder.run(&format!("convert -s order.xsd -o out/old {arguments}")).exits(status).says(said);
        assert_eq!([&old, &old_rejects].map(|path| fs::read_to_string(path).unwrap()), ["old"; 2]);
        assert_eq!(fs::read_dir(folder.path("out")).unwrap().count(), 2);
    }
    let run = folder.pipe(&format!("{ITEMS} valid.xml - valid.xml"), INVALID).exits(1).says("<quantity>1200");
    assert_eq!(run.stdout, folder.run(&format!("{ITEMS} valid.xml")).stdout);
}

#[test]
fn rejects_are_listed_and_the_rest_go_on() {
    let folder = Folder::new();
    folder.write("bad.xml", VALID.replace("<quantity>1<", "<quantity>0<"));
    let rejects = || -> Vec<serde_json::Value> {
        let lines = fs::read_to_string(folder.path("r.jsonl")).unwrap();
        lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    };
    let errors = folder.run("validate -s order.xsd --format json bad.xml").json()[0]["errors"].take();

    let run =
        folder.run(&format!("{ITEMS} --column n=quantity --rejects r.jsonl bad.xml valid.xml")).exits(1);
    assert_eq!(run.json(), [4, 6, 4, 1, 6].map(|n| json!({ "n": n })));
    assert_eq!(run.stderr, "5 rows written, 1 record rejected: see r.jsonl\n");
    let xml = VALID[VALID.find("<item sku=\"POT").unwrap()..].split_inclusive("</item>").next().unwrap();
    let xml = xml.replace(">1<", ">0<");
    let expected =
        json!({"file": "bad.xml", "xpath": "/order/item[2]", "line": 16, "errors": errors, "xml": xml});
    assert_eq!(rejects(), [expected]);

    folder.write("cut.xml", "<order");
    folder.run("convert -s order.xsd --rejects r.jsonl -o a.parquet bad.xml valid.xml cut.xml").exits(1);
    let found: Vec<_> =
        rejects().iter().map(|it| json!([it["file"], it["errors"][0]["kind"], it["xml"]])).collect();
    assert_eq!(found, [json!(["bad.xml", "invalid", null]), json!(["cut.xml", "malformed", null])]);
    let table = parquet(&fs::read(folder.path("a.parquet")).unwrap()).unwrap();
    assert_eq!(table.metadata().file_metadata().num_rows(), 1);

    assert_eq!(folder.run(&format!("{ITEMS} --rejects r.jsonl valid.xml")).exits(0).stderr, "");
    assert!(rejects().is_empty());
}

#[test]
fn any_number_of_threads_gives_the_same_bytes() {
    const LARGE: i32 = 20_000;
    const ALL: i32 = 2 * LARGE;
    let folder = numbered_folder();
    let spoiled = |numbers| numbered(numbers).replace("0000</n>", "0000x</n>");
    folder.write("in/a.xml", spoiled(0..LARGE));
    for first in (LARGE..ALL).step_by(50) {
        folder.write(format!("in/b{first}.xml"), spoiled(first..first + 50));
    }
    let expected: Vec<_> = (0..ALL).filter(|&n| n == 0 || n % 10_000 != 0).collect();
    for to in ["jsonl", "csv", "arrow", "parquet"] {
        let [one, many] = [1, 5].map(|threads| {
            folder.run(&format!("{ROWS} in --to {to} -o out --rejects r --threads {threads}")).exits(1);
            ["out", "r"].map(|name| fs::read(folder.path(name)).unwrap())
        });
        assert!(one == many, "{to}");
        let [table, rejects] = one;
        assert_eq!(rejects.lines().count(), 3);
        match to {
            "arrow" => {
                let batches = batches(FileReader::try_new(Cursor::new(table), None).unwrap());
                assert!(numbers(&batches) == expected);
                assert!(batches.len() < 10);
            }
            "parquet" => {
                let reader = parquet(&table).unwrap();
                assert_eq!(reader.metadata().num_row_groups(), 2);
                assert!(numbers(&batches(reader.build().unwrap())) == expected);
            }
            _ => assert_eq!(table.lines().count(), expected.len() + usize::from(to == "csv")),
        }
    }

    // The first fault in the order of the inputs is reported, after all the rows before it.
    let [one, many] =
        [1, 5].map(|threads| folder.run(&format!("{ROWS} in --column n=n --threads {threads}")));
    assert!(one == many);
    assert_eq!(one.exits(1).says("in/a.xml:10002").json().len(), 10_000);
}

#[test]
fn a_closed_pipe_ends_the_run_in_silence() {
    let folder = Folder::new();
    folder.write("long.xml", long_order(1000));
    for to in ["jsonl", "csv", "arrow", "parquet"] {
        let (mut command, (_, writer)) =
            (folder.command(&format!("{ITEMS} long.xml --to {to}")), io::pipe().unwrap());
        assert_eq!(Run::of(command.stdout(writer)).exits(2).stderr, "", "{to}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_reported_with_the_file() {
    let folder = Folder::new();
    for flags in ["--to csv -o", "--to arrow -o", "--to parquet -o", "-o"] {
        folder.run(&format!("{ITEMS} valid.xml {flags} /dev/full")).exits(2).says("cannot write the file");
    }
    folder.run(&format!("{ITEMS} invalid.xml -o a.csv --rejects /dev/full")).exits(2).says("/dev/full");
    assert!(!folder.path("a.csv").exists());
}

#[cfg(target_os = "linux")]
#[test]
fn binary_formats_refuse_a_terminal() {
    let folder = Folder::new();
    for (to, status) in [("arrow", 2), ("parquet", 2), ("csv", 0)] {
        let (_screen, device) = crate::progress::terminal();
        let run =
            Run::of(folder.command(&format!("{ITEMS} valid.xml --to {to}")).stdout(device)).exits(status);
        assert_eq!(run.stderr.contains("terminal"), status == 2);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn with_one_thread_no_other_starts_and_a_killed_run_leaves_no_table() {
    let folder = numbered_folder();
    fs::create_dir(folder.path("out")).unwrap();
    let mut command = folder.command(&format!("{ROWS} - --threads 1 -o out/a.parquet"));
    let mut child = command.stdin(std::process::Stdio::piped()).spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(numbered(0..10_000).as_bytes()).unwrap();
    assert_eq!(fs::read_dir(format!("/proc/{}/task", child.id())).unwrap().count(), 1);
    child.kill().and_then(|()| child.wait()).unwrap();
    assert!(!folder.path("out/a.parquet").exists());
}
