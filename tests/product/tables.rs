//! From records to columns. The formats and the command are tested in `convert_tables`.

use serde_json::{Value, json};
use xsdjit::table::{Decimals, Reject, TableBuilder, TableFormat, Times};
use xsdjit::{Error, Schema};

use crate::fixture::{ENGINES, VALID, long_order, order, schema};

const XSI: &str = "xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'";

/// A table whose records are the elements `r` of a root `all`.
fn records(content: &str, others: &str) -> TableBuilder {
    let record = format!(
        "<xs:element name='r' maxOccurs='unbounded'><xs:complexType>{content}</xs:complexType></xs:element>"
    );
    let root = format!(
        "<xs:element name='all'><xs:complexType><xs:sequence>{record}</xs:sequence></xs:complexType></xs:element>"
    );
    Schema::builder().bytes("a.xsd", schema("", &(root + others))).build().unwrap().table().records("/all/r")
}

fn rows(table: &TableBuilder, document: &str) -> Result<Value, Error> {
    let mut lines = Vec::new();
    table.build()?.convert(document.as_bytes(), TableFormat::JsonLines, &mut lines).unwrap()?;
    Ok(String::from_utf8(lines)
        .unwrap()
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap())
        .collect())
}

/// Each column's name and type, with `?` if it is nullable.
fn columns(table: &TableBuilder) -> Vec<String> {
    let fields = table.build().unwrap().unstable_arrow_schema().fields().clone();
    fields
        .iter()
        .map(|it| format!("{} {}{}", it.name(), it.data_type(), if it.is_nullable() { "?" } else { "" }))
        .collect()
}

fn one_value(base: &str, facets: &str) -> TableBuilder {
    let of =
        format!("<xs:simpleType><xs:restriction base='xs:{base}'>{facets}</xs:restriction></xs:simpleType>");
    records(&format!("<xs:attribute name='v' use='required'>{of}</xs:attribute>"), "")
}

fn value(table: &TableBuilder, text: &str) -> Result<Value, String> {
    let all = rows(table, &format!("<all xmlns:p='urn:p'><r v='{text}'/></all>"));
    all.map(|all| all[0]["@v"].clone()).map_err(|error| error.diagnostics()[0].code().to_owned())
}

#[test]
fn a_type_comes_from_its_facets() {
    for (base, facets, expected) in [
        ("byte", "", "Int8"),
        ("unsignedByte", "", "Int16"),
        ("positiveInteger", "<xs:maxExclusive value='128'/>", "Int8"),
        ("integer", "<xs:totalDigits value='9'/>", "Int32"),
        ("nonNegativeInteger", "", "Int64"),
        ("unsignedLong", "", "Decimal128(20, 0)"),
        ("decimal", "", "Decimal128(38, 18)"),
        ("decimal", "<xs:totalDigits value='18'/><xs:fractionDigits value='5'/>", "Decimal128(23, 5)"),
        ("decimal", "<xs:totalDigits value='4'/>", "Decimal128(8, 4)"),
        ("token", "<xs:enumeration value='a'/>", "Dictionary(Int32, Utf8)"),
        ("int", "<xs:enumeration value='1'/>", "Int32"),
        ("gYear", "", "Utf8"),
    ] {
        assert_eq!(columns(&one_value(base, facets)), [format!("@v {expected}")], "{base} {facets}");
    }
}

#[test]
fn a_dictionary_is_nullable_below_a_nullable_struct() {
    let code = "<xs:attribute name='c' use='required'><xs:simpleType><xs:restriction base='xs:string'>
        <xs:enumeration value='a'/></xs:restriction></xs:simpleType></xs:attribute>";
    for (least, is_nullable) in [(0, true), (1, false)] {
        let child = format!(
            "<xs:element name='a' minOccurs='{least}'><xs:complexType>{code}</xs:complexType></xs:element>"
        );
        let table = records(&format!("<xs:sequence>{child}</xs:sequence>"), "");
        assert_eq!(!columns(&table)[0].contains("non-null"), is_nullable, "{:?}", columns(&table));
    }
}

#[test]
fn a_value_is_kept_whole_or_is_refused() {
    let (micro, strings) =
        (|it: TableBuilder| it.times(Times::Microseconds), |it: TableBuilder| it.decimals(Decimals::String));
    let of = |base| one_value(base, "");
    let long = "0.1234567890123456789";
    for (table, text, expected) in [
        (of("long"), "-9223372036854775808", Some(json!(i64::MIN))),
        (of("integer"), "9223372036854775808", None),
        (strings(of("integer")), "9223372036854775808", Some(json!("9223372036854775808"))),
        (of("decimal"), "+007.5000000000000000000000", Some(json!(7.5))),
        (of("decimal"), "-.25", Some(json!(-0.25))),
        (of("decimal"), long, None),
        (of("decimal"), "100000000000000000000", None),
        (strings(of("decimal")), long, Some(json!(long))),
        (of("double"), "-INF", Some(json!("-INF"))),
        (of("date"), "2024-03-01+02:00", Some(json!("2024-03-01"))),
        (of("date").times(Times::String), "2024-03-01+02:00", Some(json!("2024-03-01+02:00"))),
        (of("dateTime"), "2024-03-01T00:30:00.1234567+02:00", Some(json!("2024-02-29T22:30:00.1234567Z"))),
        (of("dateTime"), "1969-12-31T24:00:00", Some(json!("1970-01-01T00:00:00Z"))),
        (of("dateTime"), "9999-12-31T23:59:59", None),
        (micro(of("dateTime")), "9999-12-31T23:59:59", Some(json!("9999-12-31T23:59:59Z"))),
        (micro(of("dateTime")), "2024-03-01T00:30:00.1234567", None),
        (of("time"), "23:30:00-05:00", Some(json!("23:30:00"))),
        (of("hexBinary"), "0aFF", Some(json!("Cv8="))),
        (of("base64Binary"), "Cv 8=", Some(json!("Cv8="))),
        (of("QName"), "p:a", Some(json!("{urn:p}a"))),
        (of("NMTOKENS"), " a  b ", Some(json!(["a", "b"]))),
    ] {
        assert_eq!(value(&table, text), expected.ok_or("table-value".to_owned()), "{text}");
    }
}

#[test]
fn each_kind_of_content_has_its_place() {
    let table = records(
        "<xs:sequence><xs:element name='flag' minOccurs='0'><xs:complexType/></xs:element>
            <xs:element name='n' type='xs:int' nillable='true' minOccurs='0' maxOccurs='3'/>
            <xs:element name='shape' type='shape' minOccurs='0'/><xs:element name='note' minOccurs='0'/>
            <xs:any namespace='##other' processContents='skip' minOccurs='0'/></xs:sequence>
        <xs:attribute name='unit' default='m'/><xs:anyAttribute namespace='##other' processContents='skip'/>",
        "<xs:complexType name='shape'><xs:sequence><xs:element name='shape' type='shape' minOccurs='0'/></xs:sequence></xs:complexType>
        <xs:complexType name='disc'><xs:complexContent><xs:extension base='shape'>
            <xs:attribute name='size' type='xs:int' use='required'/></xs:extension></xs:complexContent></xs:complexType>",
    );
    let document = format!(
        "<all {XSI} xmlns:p='urn:p'><r/><r p:a='1'><flag/><n>1</n><n xsi:nil='true'/>
            <shape xsi:type='disc' size='2'><shape><shape/></shape></shape><note>a<b/></note><p:x>y</p:x></r><r><n>3</n></r></all>"
    );
    let empty = json!({"@unit": "m", "flag": null, "n": [], "shape": null, "note": null, "#any": []});
    let full = json!({
        "@unit": "m", "flag": true, "n": [1, null], "shape": {"#type": "disc", "@size": 2, "shape": r#"{"shape":{}}"#},
        "note": r##"{"#content":["a",{"b":{}}]}"##, "#any": [r#"{"@{urn:p}a":"1"}"#, r##"{"{urn:p}x":{"#content":["y"]}}"##],
    });
    let mut last = empty.clone();
    last["n"] = json!([3]);
    assert_eq!(rows(&table, &document).unwrap(), json!([empty, full, last]));
}

#[test]
fn what_xsi_type_adds_to_a_simple_type_is_not_dropped() {
    let extension =
        "<xs:complexType name='t'><xs:simpleContent><xs:extension base='xs:int'><xs:attribute name='a'/>
        </xs:extension></xs:simpleContent></xs:complexType>";
    let table = records("<xs:sequence><xs:element name='n' type='xs:int'/></xs:sequence>", extension);
    let document = format!("<all {XSI}><r><n>1</n></r><r><n xsi:type='t' a='x'>2</n></r></all>");
    let error = rows(&table, &document).unwrap_err();
    assert_eq!(
        (error.diagnostics()[0].code(), error.diagnostics()[0].xpath()),
        ("table-value", "/all/r[2]/n[1]")
    );
    assert_eq!(rows(&table.column("n", "n"), &document).unwrap(), json!([{"n": 1}, {"n": 2}]));
}

fn picking(table: TableBuilder, paths: &str) -> TableBuilder {
    paths.split(' ').fold(table, |table, path| table.column(path, path))
}

#[test]
fn columns_are_picked_by_paths() {
    let orders = order().build().unwrap().table();
    let items = picking(
        orders.clone().records("o:item"),
        "price price/@currency deliverBy ../shipTo/city /order/@number #file",
    );
    let expected = json!({
        "price": 64, "price/@currency": "CHF", "deliverBy": null, "../shipTo/city": "Zürich", "/order/@number": 1042, "#file": null,
    });
    assert_eq!(rows(&items, VALID).unwrap()[1], expected);
    let whole = picking(orders, "item/quantity item[2]/@sku item[4]/@sku item[3] item/deliverBy");
    let row = &rows(&whole, VALID).unwrap()[0];
    assert_eq!([&row["item/quantity"], &row["item/deliverBy"]], [&json!([4, 1, 6]), &json!(["2026-03-16"])]);
    assert_eq!(
        [&row["item[2]/@sku"], &row["item[4]/@sku"], &row["item[3]"]["collectAt"]],
        [&json!("POT-0032"), &json!(null), &json!("Counter 2")]
    );
}

#[test]
fn the_root_is_the_main_namespaces_outermost_element() {
    let nested = "<xs:import namespace='urn:b' schemaLocation='b.xsd'/><xs:element name='part' type='xs:int'/>
        <xs:element name='set'><xs:complexType><xs:choice><xs:element ref='set'/><xs:element ref='part'/></xs:choice></xs:complexType></xs:element>";
    let other = schema("targetNamespace='urn:b'", "<xs:element name='other'/>");
    let table = |main: &str| {
        Schema::builder().bytes("a.xsd", schema("", main)).bytes("b.xsd", &*other).build().unwrap().table()
    };
    assert_eq!(rows(&table(nested), "<set><part>1</part></set>").unwrap(), json!([{"set": null, "part": 1}]));
    assert_eq!(rows(&table(nested), "<part>1</part>").unwrap_err().diagnostics()[0].code(), "table-root");
    let error = table(&format!("{nested}<xs:element name='text' type='xs:string'/>")).build().unwrap_err();
    assert!(error.to_string().contains("--records: /set, /text"), "{error}");
}

#[test]
fn a_wrong_path_says_what_could_be_meant() {
    let orders = order().build().unwrap().table();
    let items = orders.clone().records("item");
    for (table, expected) in [
        (orders.clone().records("/order/items"), "these elements repeat: /order/item"),
        (orders.clone().records("line"), "these elements repeat: /order/item"),
        (orders.records("item/@sku"), "only have the names of elements"),
        (picking(items.clone(), "prize"), "did you mean 'price'?"),
        (picking(items.clone(), "price price"), "the same name"),
        (picking(items.clone(), "../shipTo"), "../shipTo/name"),
        (picking(items.clone(), "../item/price"), "the records' own ancestors"),
        (picking(items.clone(), "../../a"), "out of the root"),
        (picking(items.clone(), "price[0]"), "position"),
        (picking(items, "@sku/a"), "last step"),
    ] {
        let error = table.build().unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_table_that_is_too_wide_names_columns_to_pick() {
    let level = |n: usize| {
        let children: String =
            ["a", "b"].map(|name| format!("<xs:element name='{name}' type='t{}'/>", n + 1)).concat();
        format!("<xs:complexType name='t{n}'><xs:sequence>{children}</xs:sequence></xs:complexType>")
    };
    let types = (0..20).map(level).collect::<String>() + "<xs:complexType name='t20'/>";
    let table = records(
        "<xs:sequence><xs:element name='tree' type='t0'/><xs:element name='id' type='xs:int'/></xs:sequence>",
        &types,
    );
    assert!(table.build().unwrap_err().to_string().contains("--column id=id, --column tree=tree"));
    assert!(picking(table, "tree").build().unwrap_err().to_string().contains("--column a=tree/a"));
}

/// The number of rows, and the rejects.
fn sorted(table: &TableBuilder, document: &str, piece: usize) -> Result<(usize, Vec<Reject>), Error> {
    let mut rows = table.build()?.unstable_rows(true);
    rows.begin(Some("a.xml"));
    document.as_bytes().chunks(piece).try_for_each(|piece| rows.feed(piece))?;
    rows.finish()?;
    rows.flush();
    Ok((std::iter::from_fn(|| rows.take_batch()).map(|batch| batch.num_rows()).sum(), rows.take_rejects()))
}

#[test]
fn only_the_records_with_faults_are_rejected() {
    let good = "<item sku='ABC-0001'><description>a</description><quantity>1</quantity><price currency='CHF'>1.00</price></item>";
    let bad = [
        good.replace("ABC", "abc"),
        good.replace(">1<", ">0<"),
        good.replace("<quantity>1</quantity>", ""),
        good.replace("</item>", "<a><b/></a></item>"),
        good.replace("1.00", "1000000000000000000000000000000000000000"),
        "<item sku='ABC-0001'/>".to_owned(),
        good.replace("<quantity>", "<quantity xmlns='urn:other'>"),
        good.replace("<quantity>", "<quantity xmlns='urn:other'>"),
    ];
    let document = VALID.replace(
        "</order>",
        &(bad.iter().map(|bad| format!("{bad}\n{good}")).collect::<String>() + "</order>"),
    );
    let first_line = VALID.lines().count() as u64;
    for (engine, piece) in
        ENGINES.into_iter().flat_map(|engine| [1, 100, usize::MAX].map(|piece| (engine, piece)))
    {
        let table = order().engine(engine).buffer_size(256).build().unwrap().table().records("item");
        let (count, rejects) = sorted(&table, &document, piece).unwrap();
        let found: Vec<_> = rejects
            .iter()
            .map(|it| (it.xpath.clone(), it.line, it.xml.clone(), it.diagnostics.len()))
            .collect();
        let expected = (0..)
            .zip(&bad)
            .map(|(n, bad)| (format!("/order/item[{}]", 4 + 2 * n), first_line + n, Some(bad.clone()), 1));
        assert_eq!((count, found), (3 + bad.len(), expected.collect()), "{engine} in pieces of {piece}");
        assert_eq!(rejects[4].diagnostics[0].code(), "table-value");
    }
}

#[test]
fn a_fault_outside_the_records_ends_the_document() {
    let table = order().build().unwrap().table().records("item");
    for (from, to) in [
        ("country=\"CH\"", "country='?'"),
        ("<note>", "<item/><note>"),
        ("</order>", "<a/></order>"),
        ("</item>", "</items>"),
    ] {
        assert!(sorted(&table, &VALID.replacen(from, to, 1), 64).is_err(), "{to}");
    }
    let (count, rejects) =
        sorted(&order().build().unwrap().table(), &VALID.replace("</order>", "<a/></order>"), 64).unwrap();
    assert_eq!((count, rejects.len()), (0, 1));
}

#[test]
fn a_record_with_a_repeated_key_is_rejected() {
    let text = schema(
        "",
        "<xs:element name='all'><xs:complexType><xs:sequence><xs:element name='r' type='xs:int' maxOccurs='9'/></xs:sequence>
        </xs:complexType><xs:key name='k'><xs:selector xpath='r'/><xs:field xpath='.'/></xs:key></xs:element>",
    );
    let table = Schema::builder().bytes("a.xsd", text).build().unwrap().table().records("r");
    let (count, rejects) = sorted(&table, "<all><r>1</r><r>01</r><r>2</r></all>", 99).unwrap();
    assert_eq!((count, rejects[0].xml.as_deref(), rejects.len()), (2, Some("<r>01</r>"), 1));
}

#[test]
fn batches_are_cut_between_records_and_come_while_a_document_is_read() {
    let mut rows = order().build().unwrap().table().records("item").build().unwrap().unstable_rows(false);
    rows.begin(None);
    rows.feed(long_order(40_000).as_bytes()).unwrap();
    let early = rows.take_batch().unwrap().num_rows();
    rows.finish().unwrap();
    rows.flush();
    assert_eq!(
        early + std::iter::from_fn(|| rows.take_batch()).map(|batch| batch.num_rows()).sum::<usize>(),
        120_000
    );
    assert!(early < 120_000);
}
