import pyarrow as pa
import pytest
import xsdjit
from conftest import INVALID, VALID, schema_of

ROWS = [VALID, None, INVALID, b"", b"<order", VALID]


def kinds(results):
    results.validate(full=True)
    return [row and (row["valid"], [error["kind"] for error in row["errors"]]) for row in results.to_pylist()]


EXPECTED = [
    (True, []),
    None,
    (False, ["invalid"]),
    (False, ["malformed"]),
    (False, ["malformed"]),
    (True, []),
]


@pytest.mark.parametrize(
    "kind",
    [pa.binary(), pa.large_binary(), pa.binary_view(), pa.string(), pa.large_string(), pa.string_view()],
)
def test_every_layout_whole_sliced_and_chunked(order, kind):
    rows = pa.array(ROWS, kind)
    assert kinds(order.validate_arrow(rows)) == EXPECTED
    assert kinds(order.validate_arrow(rows[1:5])) == EXPECTED[1:5]
    assert kinds(order.validate_arrow(pa.chunked_array([rows[:2], rows[:0], rows[2:]]))) == EXPECTED


def test_dictionaries_nulls_and_wrong_types(order):
    assert kinds(order.validate_arrow(pa.array(ROWS).dictionary_encode())) == EXPECTED
    views = pa.DictionaryArray.from_arrays([0, None], pa.array([VALID], pa.string_view()))
    assert kinds(order.validate_arrow(views)) == EXPECTED[:2]
    assert kinds(order.validate_arrow(pa.nulls(2))) == [None, None]
    for wrong in [pa.array([1]), [VALID]]:
        with pytest.raises(TypeError):
            order.validate_arrow(wrong)


def test_a_row_has_the_diagnostics_of_its_document(order):
    [found], [expected] = (
        order.validate_arrow(pa.array([INVALID])).to_pylist()[0]["errors"],
        order.errors(INVALID),
    )
    assert found == {
        name: getattr(expected, name) for name in ["kind", "line", "column", "path", "code", "message"]
    }


def test_strings_are_decoded_and_a_limit_fails_only_its_row():
    schema = schema_of('<xs:element name="é"/>', limits={"depth": 1})
    text = '<?xml version="1.0" encoding="ISO-8859-1"?><é/>'
    assert kinds(schema.validate_arrow(pa.array([text, "<é><é/></é>", text]))) == [
        (True, []),
        (False, ["limit"]),
        (True, []),
    ]
    assert kinds(schema.validate_arrow(pa.array([text.encode("latin-1")]))) == [(True, [])]


def test_xpath_is_a_field_on_request(order: xsdjit.Schema) -> None:
    for rows in [pa.array([INVALID]), pa.chunked_array([[], [INVALID]], pa.binary())]:
        [plain], [full] = (
            order.validate_arrow(rows, xpath=it).to_pylist()[0]["errors"] for it in [False, True]
        )
        assert list(full.items()) == [*plain.items(), ("xpath", "/order/item[1]/quantity[1]")]


def test_an_encoding_that_cannot_be_read_fails_only_its_row(order: xsdjit.Schema) -> None:
    rows = pa.array([VALID.replace(b"UTF-8", b"UTF-7"), VALID])
    assert kinds(order.validate_arrow(rows)) == [(False, ["unsupported"]), (True, [])]
