import gzip
import pickle
from pathlib import Path

import pytest
import xsdjit
from conftest import EXAMPLES, INVALID, ROOT, VALID, XS, schema_of


@pytest.mark.parametrize("engine", ["auto", "jit", "interpreter", "general"])
def test_every_engine_gives_the_same_errors(order, engine):
    schema = xsdjit.Schema(str(EXAMPLES / "order.xsd"), engine=engine)
    schema.wait_until_compiled()
    assert schema.engine == engine.replace("auto", "jit")
    assert schema.errors(INVALID) == order.errors(INVALID) != []


def test_several_paths_and_a_catalog_form_one_schema(tmp_path):
    include = '<xs:include schemaLocation="http://example.org/c.xsd"/>'
    for name, head in [("a", include), ("b", ""), ("c", "")]:
        (tmp_path / f"{name}.xsd").write_text(
            f'<xs:schema {XS}>{head}<xs:element name="{name}"/></xs:schema>'
        )
    catalog = tmp_path / "catalog.xml"
    entry = '<uri name="http://example.org/c.xsd" uri="c.xsd"/>'
    catalog.write_text(f'<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">{entry}</catalog>')
    paths = [tmp_path / "a.xsd", tmp_path / "b.xsd"]
    for schema in [xsdjit.Schema(*paths, catalog=catalog), xsdjit.Schema(paths, catalog=[catalog])]:
        assert [schema.is_valid(f"<{name}/>") for name in "abcd"] == [True, True, True, False]
    assert [warning.kind for warning in xsdjit.Schema(*paths).warnings] == ["warning"]


def test_text_reads_files_only_from_a_location(tmp_path):
    (tmp_path / "part.xsd").write_text(f'<xs:schema {XS}><xs:element name="a"/></xs:schema>')
    body = f'<xs:include schemaLocation="{tmp_path}/part.xsd"/>'
    assert not schema_of(body).is_valid("<a/>")
    assert schema_of('<xs:include schemaLocation="part.xsd"/>', location=tmp_path / "main.xsd").is_valid(
        "<a/>"
    )


def test_faults_in_loading_are_told_apart(order, tmp_path):
    with pytest.raises(xsdjit.SchemaError) as caught:
        schema_of('<xs:element name="a" type="xs:strin"/>')
    assert (caught.value.errors[0].code, caught.value.errors[0].line) == ("src-resolve", 1)
    with pytest.raises(OSError, match="no such file"):
        xsdjit.Schema(tmp_path / "absent.xsd")
    with pytest.raises(ValueError, match="from_text"):
        xsdjit.Schema(f"<xs:schema {XS}/>")
    with pytest.raises(ValueError, match="there is no engine"):
        schema_of("", engine="fast")
    with pytest.raises(ValueError, match="at least 1"):
        schema_of("", max_errors=0)
    with pytest.raises(ValueError, match="tag_length"):
        schema_of("", limits={"height": 1})
    with pytest.raises(xsdjit.SchemaError):
        xsdjit.Schema.from_bytes(order.to_bytes()[:-1])
    with pytest.raises(TypeError):
        xsdjit.Schema()


def test_a_pickle_keeps_the_schema_and_its_options():
    schema = xsdjit.Schema(EXAMPLES / "order.xsd", engine="general", limits={"depth": 3}, max_errors=1)
    pickled = pickle.dumps(schema)
    assert schema.to_bytes() in pickled
    copy = pickle.loads(pickled)
    assert copy.engine == "general"
    assert len(copy.errors(INVALID.replace(b'number="', b'number="x'))) == 1
    assert xsdjit.Schema.from_bytes(copy.to_bytes()).is_valid(VALID)
    with pytest.raises(xsdjit.LimitError):
        pickle.loads(pickle.dumps(schema_of('<xs:element name="a"/>', limits={"depth": 1}))).is_valid(
            "<a><a/></a>"
        )


def test_a_pickle_of_the_first_release_opens():
    schema = pickle.loads((ROOT / "embed/python/tests/release-0.1.pickle").read_bytes())
    assert schema.engine == "general"
    assert schema.is_valid(VALID)
    assert len(schema.errors(EXAMPLES / "order-invalid.xml")) == 2
    with pytest.raises(xsdjit.LimitError):
        schema.is_valid(VALID.replace(b"<shipTo", b"<" + b"n" * 101, 1))


def test_the_first_compiled_format_opens():
    assert not xsdjit.Schema.from_bytes((ROOT / "tests/compiled/version-1.xsdc").read_bytes()).is_valid(
        "<x/>"
    )


def test_a_process_keeps_the_last_schemas_that_it_unpickled() -> None:
    first, *others = (pickle.dumps(schema_of("", max_errors=count)) for count in range(1, 10))
    loaded = pickle.loads(first)
    assert pickle.loads(first) is loaded
    assert all(pickle.loads(other) is not loaded for other in others)
    assert pickle.loads(first) is not loaded


def test_a_schema_is_encoded_once_for_all_its_pickles(order: xsdjit.Schema) -> None:
    assert order.__reduce__()[1][0] is order.__reduce__()[1][0]


def test_lenient_loading(tmp_path: Path) -> None:
    model = '<xs:sequence><xs:any minOccurs="0"/><xs:element name="b"/></xs:sequence>'
    element = f'<xs:element name="a"><xs:complexType>{model}</xs:complexType></xs:element>'
    text = f"<xs:schema {XS}>{element}</xs:schema>"
    (path := tmp_path / "a.xsd").write_text(text)
    for load, source in [
        (xsdjit.Schema, path),
        (xsdjit.Schema.from_text, text),
        (xsdjit.Schema.from_bytes, text.encode()),
    ]:
        with pytest.raises(xsdjit.SchemaError, match="lenient=True") as caught:
            load(source)
        assert "lenient=True" in caught.value.errors[0].hint
        schema = load(source, lenient=True)
        assert [it.code for it in schema.warnings] == ["cos-nonambig"]
        for copy in [schema, pickle.loads(pickle.dumps(schema))]:
            assert [copy.is_valid("<a><b/></a>"), copy.is_valid("<a/>")] == [True, False]


def test_a_gzip_schema_is_unpacked(order: xsdjit.Schema, tmp_path: Path) -> None:
    (tmp_path / "part.xsd").write_bytes((EXAMPLES / "order.xsd").read_bytes())
    main = f'<xs:schema {XS}><xs:import namespace="urn:example:order" schemaLocation="part.xsd"/></xs:schema>'
    for content in [main.encode(), order.to_bytes()]:
        (path := tmp_path / "main.gz").write_bytes(gzip.compress(content))
        assert xsdjit.Schema(path).is_valid(VALID) and xsdjit.Schema(str(path)).is_valid(VALID)
    with pytest.raises(xsdjit.LimitError, match="limit-file-bytes"):
        xsdjit.Schema(path, limits={"file_bytes": 100})
    path.write_bytes(path.read_bytes()[:-1])
    for unreadable in [path, tmp_path / "absent.gz"]:
        with pytest.raises(xsdjit.ReadError):
            xsdjit.Schema(unreadable)


@pytest.mark.parametrize("wrong", [None, 7, b"<schema/>", [7], {"a.xsd": ""}])
def test_a_wrong_type_is_named(wrong: object) -> None:
    with pytest.raises(TypeError, match=r"a schema is a path, or a tree.*not (NoneType|int|bytes|dict)"):
        xsdjit.Schema(wrong)
    with pytest.raises(TypeError, match="a catalog is a path"):
        schema_of("", catalog=[wrong])


def test_versions_of_xsd() -> None:
    def load(content: str, **options):
        element = f'<xs:element name="a"><xs:complexType>{content}</xs:complexType></xs:element>'
        return xsdjit.Schema.from_text(f"<xs:schema {XS}>{element}</xs:schema>", **options)

    asserting = '<xs:attribute name="n" type="xs:int"/><xs:assert test="@n lt 3"/>'
    schema = load(asserting)
    for copy in [schema, pickle.loads(pickle.dumps(schema))]:
        assert copy.xsd_version == "1.1"
        assert copy.is_valid("<a n='2'/>")
        assert [it.code for it in copy.errors("<a n='3'/>")] == ["cvc-assertion"]
    with pytest.raises(xsdjit.SchemaError):
        load(asserting, xsd_version="1.0")

    rivals = '<xs:sequence><xs:any minOccurs="0"/><xs:element name="b"/></xs:sequence>'
    with pytest.raises(xsdjit.SchemaError, match=r'xsd_version="1\.1"'):
        load(rivals)
    assert load(rivals, xsd_version="1.1").is_valid("<a><b/></a>")
    assert load("").xsd_version == "1.0"
    with pytest.raises(ValueError, match="no XSD version"):
        load("", xsd_version="2")
