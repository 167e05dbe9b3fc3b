//! What valid schemas turn into.

use xsdjit_base::namespaces::XSD_NAMESPACE;
use xsdjit_datatypes::Builtin;
use xsdjit_frontend::{Options, load};
use xsdjit_ir::ids::{NameId, NamespaceId};
use xsdjit_ir::tables::{ConstraintKind, Content, NameTest, Particle, Path, Process, Tables, Term, Type};

use crate::{document, load_body, memory};

fn name(tables: &Tables, local: &str) -> NameId {
    tables.names.find(tables.names.find_namespace("urn:t"), local).unwrap()
}

fn named<'t>(tables: &'t Tables, local: &str) -> &'t Type {
    &tables.types[tables.global_types[&name(tables, local)]]
}

fn leaves(tables: &Tables, particle: Particle) -> String {
    match particle.term {
        Term::Element(id) => format!("{} ", tables.names.expanded(tables.elements[id].name)),
        Term::Wildcard(_) => "* ".to_owned(),
        Term::Group(id) => tables.groups[id].particles.iter().map(|&child| leaves(tables, child)).collect(),
    }
}

fn content(tables: &Tables, local: &str) -> String {
    let Content::Elements { model, .. } = named(tables, local).content else {
        panic!("{local} has no elements")
    };
    leaves(tables, tables.models[model].particle)
}

fn attributes<'t>(tables: &'t Tables, local: &str) -> Vec<(&'t str, bool)> {
    let uses = named(tables, local).attributes.iter();
    uses.map(|one| (tables.names.local(tables.attributes[one.attribute].name), one.required)).collect()
}

#[test]
fn derived_types_inherit() {
    let tables = load_body(
        "<complexType name='B'><sequence><element name='a'/></sequence>
           <attribute name='x'/><attribute name='y'/><attribute name='z'/></complexType>
         <complexType name='Same'><complexContent><extension base='t:B'>
           <attribute name='w' use='required'/></extension></complexContent></complexType>
         <complexType name='More'><complexContent><extension base='t:Same'>
           <sequence><element name='b' form='qualified'/></sequence></extension></complexContent></complexType>
         <complexType name='Less'><complexContent><restriction base='t:B'><sequence><element name='a'/></sequence>
           <attribute name='x' use='prohibited'/><attribute name='y' use='required'/>
         </restriction></complexContent></complexType>",
    );
    let tables = &tables.unwrap().tables;
    assert_eq!(named(tables, "Same").content, named(tables, "B").content);
    assert_eq!(content(tables, "More"), "a {urn:t}b ");
    assert_eq!(attributes(tables, "More"), [("x", false), ("y", false), ("z", false), ("w", true)]);
    assert_eq!(attributes(tables, "Less"), [("z", false), ("y", true)]);
}

#[test]
fn attribute_wildcards_intersect_and_unite() {
    let tables = load_body(
        "<attributeGroup name='G'><anyAttribute namespace='##other' processContents='skip'/></attributeGroup>
         <complexType name='B'><attributeGroup ref='t:G'/>
           <anyAttribute namespace='##local urn:t urn:u' processContents='lax'/></complexType>
         <complexType name='E'><complexContent><extension base='t:B'>
           <anyAttribute namespace='##local'/></extension></complexContent></complexType>",
    );
    let tables = &tables.unwrap().tables;
    let wildcard = |local| {
        let wildcard = &tables.wildcards[named(tables, local).attribute_wildcard.unwrap()];
        let allowed = ["", "urn:t", "urn:u", "urn:v"]
            .map(|uri| wildcard.allows_namespace(tables.names.find_namespace(uri)));
        (allowed, wildcard.process)
    };
    assert_eq!(wildcard("B"), ([false, false, true, false], Process::Lax));
    assert_eq!(wildcard("E"), ([true, false, true, false], Process::Strict));
}

#[test]
fn a_redefinition_reaches_into_a_chameleon() {
    let part = "<group name='G'><sequence><element name='a'/></sequence></group>
        <complexType name='T'><s:group xmlns:s='http://www.w3.org/2001/XMLSchema' xmlns='' ref='G'/></complexType>";
    let main = "<redefine schemaLocation='part.xsd'>
        <group name='G'><sequence><group ref='t:G'/><element name='b'/></sequence></group></redefine>";
    let sources = [
        memory("main.xsd", document("targetNamespace='urn:t'", main)),
        memory("part.xsd", document("elementFormDefault='qualified'", part)),
    ];
    assert_eq!(content(&load(&sources, &Options::default()).unwrap().tables, "T"), "{urn:t}a b ");
}

#[test]
fn members_take_their_head_s_type_and_values_their_context() {
    let tables = load_body(
        "<element name='member' substitutionGroup='t:head' fixed='u:x'/><element name='head' type='QName'/>",
    );
    let tables = &tables.unwrap().tables;
    let [head, member] = ["head", "member"].map(|local| tables.global_elements[&name(tables, local)]);
    assert_eq!(tables.substitution_group(head), [head, member]);
    assert_eq!(tables.elements[member].type_id, tables.elements[head].type_id);
    assert_eq!(tables.elements[member].value.as_ref().unwrap().bindings, [("u".into(), "urn:u".into())]);
}

#[test]
fn identity_constraints_have_parsed_paths() {
    let tables = load_body(
        "<element name='e'>
           <keyref name='r' refer='t:k'><selector xpath='*'/><field xpath='.'/></keyref>
           <key name='k'><selector xpath='.// t:e/./* | child::t:*'/><field xpath='attribute:: a'/></key>
         </element>",
    );
    let tables = &tables.unwrap().tables;
    let e = name(tables, "e");
    let [keyref, key] = tables.elements[tables.global_elements[&e]].constraints[..] else {
        panic!("two constraints")
    };
    assert_eq!(tables.constraints[keyref].kind, ConstraintKind::Keyref(key));
    let path =
        |descendant, steps: &[NameTest], attribute| Path { descendant, steps: steps.to_vec(), attribute };
    let key = &tables.constraints[key];
    let in_target = NameTest::Namespace(tables.names.namespace(e));
    assert_eq!(
        key.selector.paths,
        [path(true, &[NameTest::Name(e), NameTest::Any], None), path(false, &[in_target], None)]
    );
    let a = tables.names.find(NamespaceId::NONE, "a").map(NameTest::Name);
    assert_eq!(key.fields[0].paths, [path(false, &[], a)]);
}

#[test]
fn built_in_types_win_in_their_own_namespace() {
    let body = "<simpleType name='int'><restriction base='anySimpleType'/></simpleType><element name='e' type='int'/>";
    let source = memory("main.xsd", document(&format!("targetNamespace='{XSD_NAMESPACE}'"), body));
    let tables = load(&[source], &Options::default()).unwrap().tables;
    assert_eq!(tables.types[tables.elements.values()[0].type_id].content, Content::Simple(Builtin::Int.id()));
}
