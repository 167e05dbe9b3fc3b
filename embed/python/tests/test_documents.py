import array
import ctypes
import dataclasses
import gzip
import io
import mmap
import pickle
from pathlib import Path
from xml.etree import ElementTree

import pytest
import xsdjit
from conftest import INVALID, ROOT, VALID, long_order, schema_of
from lxml import etree


def forms(document, folder):
    path = folder / "order.xml"
    path.write_bytes(document)
    with (
        path.open("rb") as file,
        path.open() as text,
        mmap.mmap(file.fileno(), 0, prot=mmap.PROT_READ) as mapped,
    ):
        yield from [document, bytearray(document), memoryview(document), array.array("b", document), mapped]
        yield from [document.decode(), path, file, text, io.BytesIO(document), io.StringIO(document.decode())]
    yield ctypes.create_string_buffer(document, len(document))
    yield gzip.GzipFile(fileobj=io.BytesIO(gzip.compress(document)))
    yield document.decode().replace("UTF-8", "UTF-16").encode("utf-16")
    for library in [etree, ElementTree]:
        yield from [library.fromstring(document), library.parse(path)]


def test_every_form_gets_the_same_verdict_and_data(order, tmp_path):
    assert [order.is_valid(form) for form in forms(VALID, tmp_path)] == [True] * 18
    assert [order.to_dict(form) for form in forms(VALID, tmp_path)] == [order.to_dict(VALID)] * 18
    assert [[it.code for it in order.errors(form)] for form in forms(INVALID, tmp_path)] == [
        ["cvc-maxInclusive-valid"]
    ] * 18


def test_an_error_has_its_place_and_survives_pickling(order, tmp_path):
    (path := tmp_path / "é.xml").write_bytes(INVALID)
    with pytest.raises(xsdjit.ValidationError, match="1200") as caught:
        order.validate(path)
    [error] = pickle.loads(pickle.dumps(caught.value)).errors
    line = 1 + INVALID[: INVALID.index(b"1200")].count(b"\n")
    assert (error.kind, error.file, error.line, error.path) == (
        "invalid",
        str(path),
        line,
        "/order/item/quantity",
    )
    assert error.xpath == "/order/item[1]/quantity[1]"
    assert str(error).startswith(f"{path}:{line}:{error.column}: ")
    assert order.errors(INVALID)[0].file is None


@pytest.mark.parametrize("document", [b"", "", "hello", "N/A", "see example.com", VALID[:-9], b"\xff\x00"])
def test_malformed_input_is_a_verdict(order, document):
    assert not order.is_valid(document)
    with pytest.raises(xsdjit.MalformedError):
        order.validate(document)


@pytest.mark.parametrize("name", ["order.xml", "/no/such/file", r"C:\orders\1", "my orders.xml.gz"])
def test_a_file_name_in_a_str_is_pointed_out(order, name):
    with pytest.raises(xsdjit.MalformedError, match=r"looks like a file name.*pathlib.Path"):
        order.is_valid(name)


def test_a_str_is_decoded_already_and_bytes_are_not():
    schema = schema_of('<xs:element name="a" type="xs:string" fixed="é"/>')
    text = '<?xml version="1.0" encoding="ISO-8859-1"?><a>é</a>'
    assert [schema.is_valid(form) for form in [text, text.encode("latin-1"), text.encode()]] == [
        True,
        True,
        False,
    ]


@pytest.mark.parametrize("library", [etree, ElementTree])
def test_an_element_is_taken_without_its_tail(library):
    schema = schema_of('<xs:element name="a" type="xs:string"/>')
    assert schema.to_dict(library.fromstring("<r><a>x&#13;y</a>tail</r>")[0]) == {"a": "x\ry"}


def test_what_is_no_document_and_what_cannot_be_read_raise(order, tmp_path):
    class Breaking(io.BytesIO):
        def read(self, size):
            return super().read(100) if self.tell() == 0 else 1 / 0

    for document, raised in [
        (None, TypeError),
        (7, TypeError),
        (tmp_path / "absent.xml", FileNotFoundError),
        (tmp_path, IsADirectoryError),
        (memoryview(VALID)[::2], BufferError),
        ("<a>\ud800</a>", UnicodeEncodeError),
        (Breaking(VALID), ZeroDivisionError),
    ]:
        with pytest.raises(raised):
            order.is_valid(document)
        assert order.is_valid(VALID)


def test_a_document_of_several_pieces_is_read_to_its_end(order):
    document = long_order(40)
    assert order.is_valid(document)
    assert order.errors(document + b"<")[0].line == document.count(b"\n") + 1


def test_pushed_pieces(order):
    validator = order.validator()
    for byte in INVALID[:-5]:
        validator.feed(bytes([byte]))
    assert validator.errors == order.errors(INVALID)
    validator.feed(INVALID[-5:])
    with pytest.raises(xsdjit.ValidationError):
        validator.finish()
    validator.feed(VALID.decode()[:50])
    with pytest.raises(TypeError):
        validator.feed(VALID[50:])
    validator.reset()
    validator.feed(VALID)
    validator.finish()
    with pytest.raises(xsdjit.MalformedError):
        validator.feed(b"<<")


def test_a_diagnostic_keeps_the_fields_of_the_first_release(order: xsdjit.Schema) -> None:
    old = pickle.loads((ROOT / "embed/python/tests/release-0.1-error.pickle").read_bytes())
    [stored], [fresh] = old.errors, order.errors(INVALID)
    assert (type(old), stored.path, stored.xpath) == (xsdjit.ValidationError, fresh.path, "")
    names = ["kind", "file", "line", "column", "path", "code", "message", "found", "expected", "hint"]
    assert list(dataclasses.asdict(fresh)) == names


def test_an_encoding_that_cannot_be_read_is_no_verdict(order: xsdjit.Schema) -> None:
    for call in [order.is_valid, order.validate, order.errors, order.diagnostics, order.to_dict]:
        with pytest.raises(xsdjit.UnsupportedError) as caught:
            call(VALID.replace(b"UTF-8", b"UTF-7"))
        assert caught.value.errors[0].kind == "unsupported"


def test_warnings_change_no_verdict(order: xsdjit.Schema) -> None:
    good, bad = (b"\xef\xbb\xbf" + it.replace(b"UTF-8", b"ISO-8859-1") for it in [VALID, INVALID])
    assert order.errors(good) == []
    kinds = [[it.kind for it in order.diagnostics(document)] for document in [good, bad, VALID]]
    assert kinds == [["warning"], ["warning", "invalid"], []]
    validator = order.validator()
    validator.feed(good)
    validator.finish()
    assert validator.warnings == order.diagnostics(good)


def test_a_gzip_file_is_unpacked(order: xsdjit.Schema, tmp_path: Path) -> None:
    path = tmp_path / "order.xml.gz"
    path.write_bytes(gzip.compress(VALID[:99]) + gzip.compress(VALID[99:]) + bytes(500))
    order.validate(path)
    assert order.is_valid(path) and order.to_dict(path) == order.to_dict(VALID)
    path.write_bytes(gzip.compress(INVALID))
    for call in [order.errors, order.diagnostics]:
        assert [(it.file, it.line) for it in call(path)] == [(str(path), 12)]


def test_a_damaged_or_excessive_gzip_file_is_no_verdict(tmp_path: Path) -> None:
    schema, path = schema_of('<xs:element name="a"/>', limits={"gzip_amplification": 2}), tmp_path / "a"
    packed = gzip.compress(b"<a/>")
    for content, raised, code in [
        (packed[:-1], xsdjit.ReadError, "io"),
        (packed + b"rest", xsdjit.ReadError, "io"),
        (packed[:10] + b"\xff" * 20, xsdjit.ReadError, "io"),
        (gzip.compress(b"<a>" + b" " * 300_000 + b"</a>"), xsdjit.LimitError, "limit-gzip-amplification"),
    ]:
        path.write_bytes(content)
        for call in [schema.is_valid, schema.to_dict]:
            with pytest.raises(raised) as caught:
                call(path)
            assert caught.value.errors[-1].code == code
