"""Trees of lxml and ElementTree, as schemas and as documents."""

from pathlib import Path
from types import ModuleType
from xml.etree import ElementTree

import pytest
import xsdjit
from conftest import EXAMPLES, INVALID, VALID, XS, schema_of
from lxml import etree

XSD = "http://www.w3.org/2001/XMLSchema"
INCLUDING = f'<xs:schema {XS}><xs:include schemaLocation="part.xsd"/></xs:schema>'
# Each element that has the attribute `bad`, or an `n` with that text, is an error.
NESTED = """<?xml version="1.0"?>
<!-- before
-->
<envelope xmlns:t="urn:t" xmlns:u="urn:t" xmlns:x="urn:x"><header/>
  <t:list
     xmlns="urn:t">
    <!-- <n/> --><?n?>
    <n>1</n>
    <u:n
    >2</u:n>
    <t:n>bad</t:n>
    <x:n/>
    <x:n xmlns:x="urn:y"><!-- -->
      <n>bad</n></x:n>
    <n xmlns=""/>
    <n xmlns="">
      <t:n>3</t:n>
      <t:n bad="">4</t:n></n>
    <n>bad</n>
  </t:list>
</envelope>"""


@pytest.mark.parametrize("library", [etree, ElementTree])
def test_a_tree_or_an_element_is_a_schema(order: xsdjit.Schema, library: ModuleType) -> None:
    tree = library.parse(EXAMPLES / "order.xsd")
    for source in [tree, tree.getroot(), [tree.getroot()]]:
        schema = xsdjit.Schema(source)
        assert schema.is_valid(VALID) and schema.errors(INVALID) == order.errors(INVALID)


def test_includes_resolve_from_the_base_url(tmp_path: Path) -> None:
    (folder := tmp_path / "a é").mkdir()
    (folder / "part.xsd").write_text(f'<xs:schema {XS}><xs:element name="a"/></xs:schema>')
    (main := folder / "main.xsd").write_text(INCLUDING)
    based = INCLUDING.replace(">", ' xml:base="a é/">', 1)
    for source in [
        etree.parse(main),
        etree.parse(main).getroot(),
        etree.parse(main.as_uri()),
        etree.fromstring(based, base_url=str(tmp_path / "main.xsd")),
    ]:
        assert xsdjit.Schema(source).is_valid("<a/>")
    assert xsdjit.Schema(ElementTree.parse(main), location=main).is_valid("<a/>")
    absolute = INCLUDING.replace("part.xsd", str(folder / "part.xsd"))
    for library in [etree, ElementTree]:
        assert not xsdjit.Schema(library.fromstring(absolute)).is_valid("<a/>")
    assert not xsdjit.Schema(etree.fromstring(f'<w xml:base="/">{absolute}</w>')[0]).is_valid("<a/>")


def test_the_schemas_within_one_file_form_one_schema() -> None:
    wsdl = f"""<types {XS} xmlns:b="urn:b">
        <xs:schema><xs:import namespace="urn:b"/><xs:element name="a" type="b:T"/></xs:schema>
        <xs:schema targetNamespace="urn:b"><xs:complexType name="T"/></xs:schema></types>"""
    schema = xsdjit.Schema(*etree.fromstring(wsdl, base_url="service.wsdl"))
    assert [schema.is_valid("<a/>"), schema.is_valid("<a>x</a>")] == [True, False]


def test_the_prefixes_that_elementtree_drops_are_inferred_or_refused() -> None:
    for p in ["xsd:", ""]:
        text = f"""<{p}schema xmlns{":xsd" if p else ""}="{XSD}" xmlns:t="urn:t" targetNamespace="urn:t">
            <{p}element name="a" type="t:T"/>
            <{p}simpleType name="T"><{p}union memberTypes="{p}unsignedByte {p}date"/></{p}simpleType>
            </{p}schema>"""
        schema = xsdjit.Schema(ElementTree.fromstring(text))
        assert [schema.is_valid(f"<a xmlns='urn:t'>{value}</a>") for value in [1, 256]] == [True, False]
    for body in [
        '<xs:import namespace="urn:u"/><xs:element name="a" type="t:T"/>',
        '<xs:element name="a" type="t:date"/><xs:complexType name="date"/>',
    ]:
        text = f'<xs:schema {XS} xmlns:t="urn:t" targetNamespace="urn:t">{body}</xs:schema>'
        with pytest.raises(ValueError, match=r"xmlns:t.*lxml"):
            xsdjit.Schema(ElementTree.fromstring(text))


def test_errors_have_the_lines_of_the_source() -> None:
    children = '<xs:sequence><xs:any processContents="lax" maxOccurs="unbounded"/></xs:sequence>'
    schema = xsdjit.Schema.from_text(f"""<xs:schema {XS} targetNamespace="urn:t">
        <xs:element name="list"><xs:complexType>{children}</xs:complexType></xs:element>
        <xs:element name="n" type="xs:int"/></xs:schema>""")
    subtree = etree.fromstring(NESTED)[1]
    lines = [number for number, line in enumerate(NESTED.splitlines(), 1) if "bad" in line]
    assert [(it.line, it.column) for it in schema.errors(subtree)] == [(line, 0) for line in lines]
    for call in [schema.validate, schema.to_dict]:
        with pytest.raises(xsdjit.ValidationError, match=rf"^{lines[0]}: error") as caught:
            call(subtree)
        assert str(caught.value.errors[0]).startswith(f"{lines[0]}: ")
        assert caught.value.errors[0].xpath == "/t:list/t:n[3]"
    assert schema.errors(subtree.getroottree())[0].line == 4


def test_nodes_that_were_not_parsed_have_no_source() -> None:
    schema = schema_of('<xs:element name="a"/><xs:element name="n" type="xs:int"/>')
    parsed, built = etree.fromstring("<a/>"), etree.Element("a")
    for root in [parsed, built]:
        etree.SubElement(root, "n")
    assert [schema.errors(root)[0].line for root in [parsed, built]] == [0, 1]
