//! A model as XSD documents. Named groups and identity constraints are made up here, since instances ignore them.

use std::fmt::Write;

use fastrand::Rng;

use super::additions::OpenContent;
use super::alternatives::MODE;
use super::assertions::COUNT;
use super::model::{
    Attribute, Complex, Element, Model, Name, Particle, Space, Term, Type, UNBOUNDED, Wildcard,
};
use super::overrides::spread;
use crate::engines::document::pick;

pub const BINDINGS: &str = "xmlns:a='urn:a' xmlns:b='urn:b' xmlns:xs='http://www.w3.org/2001/XMLSchema' \
                            xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'";

impl Space {
    pub fn uri(self) -> &'static str {
        ["", "urn:a", "urn:b"][self as usize]
    }

    pub fn prefix(self) -> &'static str {
        ["", "a:", "b:"][self as usize]
    }
}

impl Name {
    pub fn prefixed(&self) -> String {
        format!("{}{}", self.0.prefix(), self.1)
    }
}

pub fn type_name(model: &Model, kind: Type) -> String {
    match kind {
        Type::Simple(index) => model.simple[index].name.clone(),
        Type::Complex(index) => format!("{}C{index}", model.complex[index].space.prefix()),
        Type::Any => "xs:anyType".to_owned(),
    }
}

/// Nothing for an empty value.
fn optional(name: &str, value: &str) -> String {
    if value.is_empty() { String::new() } else { format!(" {name}='{value}'") }
}

fn flag(name: &str, is_set: bool) -> String {
    optional(name, if is_set { "true" } else { "" })
}

fn value(value: &Option<(&str, String)>) -> String {
    value.as_ref().map_or(String::new(), |(how, value)| format!(" {how}='{value}'"))
}

fn form(name: &Name) -> String {
    optional("form", if name.0 == Space::None { "" } else { "qualified" })
}

pub fn files(model: &Model, rng: &mut Rng) -> Vec<(&'static str, String)> {
    let mut files = Vec::new();
    let documents = [
        (model.main, Space::B, ["a.xsd", "a-old.xsd", "b.xsd"]),
        (Space::B, model.main, ["b.xsd", "b-old.xsd", "a.xsd"]),
    ];
    for (space, other, [name, overridden, imported]) in documents {
        let mut writer = Writer { model, rng, space, groups: Vec::new(), constraints: 0, shared: Vec::new() };
        let definitions = writer.definitions();
        let target = optional("targetNamespace", space.uri());
        let import =
            format!("<xs:import{} schemaLocation='{imported}'/>", optional("namespace", other.uri()));
        let (attribute, open) = (writer.default_attributes(), writer.default_open_content());
        let schema = |composition: &str, body: &str| {
            format!(
                "<xs:schema {BINDINGS}{target}{attribute}>\n{import}\n{composition}{open}{body}</xs:schema>\n"
            )
        };
        if model.is_1_1() && rng.u8(..6) == 0 {
            let spread = spread(&definitions, rng);
            let composition =
                format!("<xs:override schemaLocation='{overridden}'>\n{}</xs:override>\n", spread.overriding);
            files.extend([
                (name, schema(&composition, &spread.own)),
                (overridden, schema("", &spread.overridden)),
            ]);
        } else {
            files.push((name, schema("", &definitions.concat())));
        }
    }
    files
}

struct Writer<'a> {
    model: &'a Model,
    rng: &'a mut Rng,
    space: Space,
    groups: Vec<String>,
    constraints: usize,
    /// References to the identity constraints so far, by the type of their element.
    shared: Vec<(Type, String)>,
}

impl<'a> Writer<'a> {
    fn definitions(&mut self) -> Vec<String> {
        let (model, space, mut all) = (self.model, self.space, Vec::new());
        for simple in &model.simple {
            if let (Some(name), Space::B) = (simple.name.strip_prefix("b:"), space) {
                all.push(format!("<xs:simpleType name='{name}'>{}</xs:simpleType>\n", simple.definition));
            }
        }
        for (index, complex) in model.complex.iter().enumerate().filter(|(_, complex)| complex.space == space)
        {
            let mut flags = flag("mixed", complex.is_mixed) + &optional("block", complex.block);
            // A derived type inherits them, and xmlschema refuses it if they apply a second time.
            let has_them = complex.additions.has_default_attributes;
            if self.has_default_attributes()
                && (!has_them || (complex.base.is_some() && self.rng.u8(..8) > 0))
            {
                flags += " defaultAttributesApply='false'";
            }
            all.push(format!(
                "<xs:complexType name='C{index}'{flags}>{}</xs:complexType>\n",
                self.content(complex)
            ));
        }
        for global in model.globals.iter().filter(|global| global.element.name.0 == space) {
            let heads: Vec<_> =
                global.heads.iter().map(|&head| model.globals[head].element.name.prefixed()).collect();
            let flags = flag("abstract", global.is_abstract) + &optional("block", global.block);
            let (element, heads) =
                (self.element(&global.element), optional("substitutionGroup", &heads.join(" ")));
            let content = self.alternatives(&global.element) + &self.identity(global.element.kind);
            all.push(format!("<xs:element{element}{flags}{heads}>{content}</xs:element>\n"));
        }
        if self.has_default_attributes() {
            let attributes: String = model.defaults.attributes.iter().map(|it| self.attribute(it)).collect();
            all.push(format!("<xs:attributeGroup name='Defaults'>{attributes}</xs:attributeGroup>\n"));
        }
        all.append(&mut self.groups);
        all
    }

    fn has_default_attributes(&self) -> bool {
        self.space == self.model.main && !self.model.defaults.attributes.is_empty()
    }

    fn default_attributes(&self) -> String {
        let name = format!("{}Defaults", self.space.prefix());
        optional("defaultAttributes", if self.has_default_attributes() { &name } else { "" })
    }

    fn default_open(&self) -> Option<OpenContent> {
        self.model.defaults.open.filter(|_| self.space == self.model.main)
    }

    fn default_open_content(&self) -> String {
        let Some(OpenContent { mode, wildcard }) = self.default_open() else { return String::new() };
        let (flag, any) =
            (flag("appliesToEmpty", self.model.defaults.applies_to_empty), self.wildcard(wildcard));
        format!("<xs:defaultOpenContent mode='{mode}'{flag}><xs:any{any}/></xs:defaultOpenContent>\n")
    }

    /// Nothing where the document's default says the same.
    fn open_content(&self, complex: &Complex) -> String {
        let is_covered = self.model.defaults.applies_to_empty || !complex.particles.is_empty();
        match complex.additions.open {
            open if complex.value.is_some() || open == self.default_open().filter(|_| is_covered) => {
                String::new()
            }
            Some(OpenContent { mode, wildcard }) => {
                format!(
                    "\n  <xs:openContent mode='{mode}'><xs:any{}/></xs:openContent>",
                    self.wildcard(wildcard)
                )
            }
            None => "\n  <xs:openContent mode='none'/>".to_owned(),
        }
    }

    fn wildcard(&self, wildcard: Wildcard) -> String {
        let Wildcard { namespace, process, excluded, .. } = wildcard;
        let how = if wildcard.is_negated { "notNamespace" } else { "namespace" };
        let global = wildcard.excluded_global.map(|index| self.model.globals[index].element.name.prefixed());
        let names = optional("notQName", format!("{excluded} {}", global.unwrap_or_default()).trim());
        let binding = if excluded.contains("x:") { " xmlns:x='urn:x'" } else { "" };
        format!(" {how}='{namespace}'{names}{binding} processContents='{process}'")
    }

    fn alternatives(&self, element: &Element) -> String {
        let mut text = String::new();
        for alternative in &element.alternatives {
            let kind = alternative.kind.map_or("xs:error".to_owned(), |kind| type_name(self.model, kind));
            _ = match alternative.test {
                "" => write!(text, "\n    <xs:alternative type='{kind}'/>"),
                test => write!(text, "\n    <xs:alternative test=\"{test}\" type='{kind}'/>"),
            };
        }
        text
    }

    fn element(&self, element: &Element) -> String {
        let (kind, flags) = (type_name(self.model, element.kind), flag("nillable", element.is_nillable));
        format!(" name='{}' type='{kind}'{flags}{}", element.name.1, value(&element.value))
    }

    fn attribute(&self, attribute: &Attribute) -> String {
        let kind = match (attribute.kind, attribute.name.1.as_str()) {
            (Some(kind), _) => &self.model.simple[kind].name,
            (None, "ref") => "xs:IDREF",
            (None, MODE) => "xs:token",
            (None, COUNT) => "xs:int",
            (None, _) => "xs:ID",
        };
        let flags = form(&attribute.name)
            + &optional("use", if attribute.is_required { "required" } else { "" })
            + &flag("inheritable", attribute.is_inheritable);
        format!(
            "\n  <xs:attribute name='{}' type='{kind}'{flags}{}/>",
            attribute.name.1,
            value(&attribute.value)
        )
    }

    fn content(&mut self, complex: &Complex) -> String {
        let extended =
            complex.base.filter(|(how, _)| *how == "extension").map(|(_, base)| &self.model.complex[base]);
        let (particles, attributes) =
            extended.map_or((0, 0), |base| (base.particles.len(), base.attributes.len()));
        let mut text = self.open_content(complex);
        text += &match &complex.particles[particles..] {
            // In a restriction, `openContent` needs a particle after it.
            [] if !text.is_empty() && extended.is_none() => "<xs:sequence/>".to_owned(),
            [] => String::new(),
            [one] => self.particle(one),
            many => {
                let sequence = || Particle { term: Term::Group("sequence", many.to_vec()), occurs: (1, 1) };
                self.particle(&Complex::all_group(many).unwrap_or_else(sequence))
            }
        };
        text.extend(complex.attributes[attributes..].iter().map(|attribute| self.attribute(attribute)));
        text.extend(complex.any_attribute.map(|any| format!("\n  <xs:anyAttribute{}/>", self.wildcard(any))));
        text.extend(
            complex.additions.assertions.iter().map(|test| format!("\n  <xs:assert test=\"{test}\"/>")),
        );
        let (how, base) = match (complex.base, complex.value) {
            (Some((how, base)), _) => (how, Type::Complex(base)),
            (None, Some(value)) => ("extension", Type::Simple(value)),
            (None, None) => return text,
        };
        let (kind, base) =
            (if complex.value.is_some() { "simple" } else { "complex" }, type_name(self.model, base));
        format!("<xs:{kind}Content><xs:{how} base='{base}'>{text}</xs:{how}></xs:{kind}Content>")
    }

    fn particle(&mut self, particle: &Particle) -> String {
        let occurs = match particle.occurs {
            (1, 1) => String::new(),
            (least, UNBOUNDED) => format!(" minOccurs='{least}' maxOccurs='unbounded'"),
            (least, most) => format!(" minOccurs='{least}' maxOccurs='{most}'"),
        };
        match &particle.term {
            Term::Local(local) => {
                let start = format!("\n  <xs:element{}{}{occurs}", self.element(local), form(&local.name));
                match self.alternatives(local).as_str() {
                    "" => format!("{start}/>"),
                    content => format!("{start}>{content}</xs:element>"),
                }
            }
            Term::Global(index) => {
                format!(
                    "\n  <xs:element ref='{}'{occurs}/>",
                    self.model.globals[*index].element.name.prefixed()
                )
            }
            Term::Wildcard(any) => format!("\n  <xs:any{}{occurs}/>", self.wildcard(*any)),
            Term::Group(kind, members) => {
                let members: String = members.iter().map(|member| self.particle(member)).collect();
                if self.rng.u8(..5) > 0 {
                    return format!("\n  <xs:{kind}{occurs}>{members}</xs:{kind}>");
                }
                let name = format!("G{}", self.groups.len());
                self.groups
                    .push(format!("<xs:group name='{name}'><xs:{kind}>{members}</xs:{kind}></xs:group>\n"));
                format!("\n  <xs:group ref='{}{name}'{occurs}/>", self.space.prefix())
            }
        }
    }

    fn children(&self, kind: Type) -> Vec<&'a Element> {
        self.model.made(kind).map_or(Vec::new(), |complex| self.model.children(complex))
    }

    /// A selector, and one or two fields that it may well have.
    fn paths(&mut self, scope: Type) -> Option<(String, Vec<String>)> {
        let mut target = self.rng.choice(self.children(scope))?;
        let mut selector = target.name.prefixed();
        if let Some(deeper) = self.rng.choice(self.children(target.kind)).filter(|_| self.rng.bool()) {
            selector =
                format!("{}/{}", pick(&[&selector, &selector, "*", "./"], self.rng), deeper.name.prefixed());
            target = deeper;
        }
        let is_simple = |child: &&Element| matches!(child.kind, Type::Simple(_));
        let mut fields: Vec<_> =
            self.children(target.kind).into_iter().filter(is_simple).map(|it| it.name.prefixed()).collect();
        match target.kind {
            Type::Complex(index) => {
                fields.extend(
                    self.model.complex[index].attributes.iter().map(|it| format!("@{}", it.name.prefixed())),
                );
            }
            _ => fields.push(".".to_owned()),
        }
        self.rng.shuffle(&mut fields);
        fields.truncate(pick(&[1, 1, 2], self.rng));
        (!fields.is_empty()).then_some((selector, fields))
    }

    fn constraint(&mut self, kind: &str, refer: &str, (selector, fields): &(String, Vec<String>)) -> String {
        self.constraints += 1;
        let fields: String = fields.iter().map(|field| format!("<xs:field xpath='{field}'/>")).collect();
        let (name, refer) = (self.constraints, optional("refer", refer));
        format!("\n  <xs:{kind} name='K{name}'{refer}><xs:selector xpath='{selector}'/>{fields}</xs:{kind}>")
    }

    fn identity(&mut self, scope: Type) -> String {
        if let Some((_, reference)) =
            self.shared.iter().find(|(kind, _)| self.model.kin(*kind).contains(&scope))
        {
            return reference.clone();
        }
        let Some(paths) = self.paths(scope).filter(|_| self.rng.u8(..3) == 0) else { return String::new() };
        let kind = pick(&["unique", "unique", "key"], self.rng);
        let mut text = self.constraint(kind, "", &paths);
        if self.model.is_1_1() {
            let reference = format!("\n  <xs:{kind} ref='{}K{}'/>", self.space.prefix(), self.constraints);
            self.shared.push((scope, reference));
        }
        if self.rng.bool() {
            let other = self.paths(scope).filter(|other| other.1.len() == paths.1.len() && self.rng.bool());
            let key = format!("{}K{}", self.space.prefix(), self.constraints);
            text += &self.constraint("keyref", &key, &other.unwrap_or(paths));
        }
        text
    }
}
