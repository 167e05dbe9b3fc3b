//! A model as XSD documents. Named groups and identity constraints are made up here, since instances ignore them.

use std::fmt::Write;

use fastrand::Rng;

use super::model::{
    Attribute, Complex, Element, Model, Name, Particle, Space, Term, Type, UNBOUNDED, Wildcard,
};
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

fn wildcard(Wildcard { namespace, process }: Wildcard) -> String {
    format!(" namespace='{namespace}' processContents='{process}'")
}

pub fn files(model: &Model, rng: &mut Rng) -> Vec<(&'static str, String)> {
    let mut file = |space: Space, other: Space, location| {
        let mut writer = Writer { model, rng, space, groups: Vec::new(), constraints: 0 };
        let (body, target) = (writer.body(), optional("targetNamespace", space.uri()));
        let import =
            format!("<xs:import{} schemaLocation='{location}'/>", optional("namespace", other.uri()));
        format!("<xs:schema {BINDINGS}{target}>\n{import}\n{body}{}</xs:schema>\n", writer.groups.concat())
    };
    vec![("a.xsd", file(model.main, Space::B, "b.xsd")), ("b.xsd", file(Space::B, model.main, "a.xsd"))]
}

struct Writer<'a> {
    model: &'a Model,
    rng: &'a mut Rng,
    space: Space,
    groups: Vec<String>,
    constraints: usize,
}

impl<'a> Writer<'a> {
    fn body(&mut self) -> String {
        let (model, space, mut text) = (self.model, self.space, String::new());
        for simple in &model.simple {
            if let (Some(name), Space::B) = (simple.name.strip_prefix("b:"), space) {
                _ = writeln!(text, "<xs:simpleType name='{name}'>{}</xs:simpleType>", simple.definition);
            }
        }
        for (index, complex) in model.complex.iter().enumerate().filter(|(_, complex)| complex.space == space)
        {
            let flags = flag("mixed", complex.is_mixed) + &optional("block", complex.block);
            _ = writeln!(
                text,
                "<xs:complexType name='C{index}'{flags}>{}</xs:complexType>",
                self.content(complex)
            );
        }
        for global in model.globals.iter().filter(|global| global.element.name.0 == space) {
            let head = global.head.map_or(String::new(), |head| model.globals[head].element.name.prefixed());
            let flags = flag("abstract", global.is_abstract) + &optional("block", global.block);
            let (element, head) = (self.element(&global.element), optional("substitutionGroup", &head));
            _ = writeln!(
                text,
                "<xs:element{element}{flags}{head}>{}</xs:element>",
                self.identity(global.element.kind)
            );
        }
        text
    }

    fn element(&self, element: &Element) -> String {
        let (kind, flags) = (type_name(self.model, element.kind), flag("nillable", element.is_nillable));
        format!(" name='{}' type='{kind}'{flags}{}", element.name.1, value(&element.value))
    }

    fn attribute(&self, attribute: &Attribute) -> String {
        let link = if attribute.name.1 == "id" { "xs:ID" } else { "xs:IDREF" };
        let kind = attribute.kind.map_or(link, |kind| &self.model.simple[kind].name);
        let flags =
            form(&attribute.name) + &optional("use", if attribute.is_required { "required" } else { "" });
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
        let mut text = match &complex.particles[particles..] {
            [] => String::new(),
            [one] => self.particle(one),
            many => self.particle(&Particle { term: Term::Group("sequence", many.to_vec()), occurs: (1, 1) }),
        };
        text.extend(complex.attributes[attributes..].iter().map(|attribute| self.attribute(attribute)));
        text.extend(complex.any_attribute.map(|any| format!("\n  <xs:anyAttribute{}/>", wildcard(any))));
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
                format!("\n  <xs:element{}{}{occurs}/>", self.element(local), form(&local.name))
            }
            Term::Global(index) => {
                format!(
                    "\n  <xs:element ref='{}'{occurs}/>",
                    self.model.globals[*index].element.name.prefixed()
                )
            }
            Term::Wildcard(any) => format!("\n  <xs:any{}{occurs}/>", wildcard(*any)),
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
        let (model, mut found) = (self.model, Vec::new());
        let Type::Complex(index) = kind else { return found };
        let mut waiting: Vec<_> = model.complex[index].particles.iter().collect();
        while let Some(particle) = waiting.pop() {
            match &particle.term {
                Term::Local(local) => found.push(local),
                Term::Global(index) => found.push(&model.globals[*index].element),
                Term::Group(_, members) => waiting.extend(members),
                Term::Wildcard(_) => {}
            }
        }
        found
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
        let Some(paths) = self.paths(scope).filter(|_| self.rng.u8(..3) == 0) else { return String::new() };
        let kind = pick(&["unique", "unique", "key"], self.rng);
        let mut text = self.constraint(kind, "", &paths);
        if self.rng.bool() {
            let other = self.paths(scope).filter(|other| other.1.len() == paths.1.len() && self.rng.bool());
            let key = format!("{}K{}", self.space.prefix(), self.constraints);
            text += &self.constraint("keyref", &key, &other.unwrap_or(paths));
        }
        text
    }
}
