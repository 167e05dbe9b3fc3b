//! The components that every schema has: the built-in types and the `xsi:` attributes.

use xsdjit_datatypes::Builtin;
use xsdjit_ir::ids::{DatatypeId, NamespaceId, TypeId};
use xsdjit_ir::tables::{
    Attribute, Compositor, Content, Group, Particle, Process, Term, UNBOUNDED, Wildcard,
};

use super::definitions::{Component, Space};
use super::{Components, GroupInfo};
use crate::syntax::values::Derivations;

impl Components<'_> {
    pub(super) fn add_builtins(&mut self) {
        let any = self.add_builtin_type("anyType");
        let wildcard = self.add_wildcard(Wildcard::any(Process::Lax));
        let particles = vec![Particle { min: 0, max: UNBOUNDED, term: Term::Wildcard(wildcard) }];
        let group = self.tables.groups.push(Group { compositor: Compositor::Sequence, particles });
        self.groups.push(GroupInfo { is_emptiable: true, size: 1, depth: 1, ..GroupInfo::default() });
        let model = self.add_model(Particle { min: 1, max: 1, term: Term::Group(group) }, None);
        self.tables.types[any].content = Content::Elements { model, mixed: true };
        self.tables.types[any].attribute_wildcard = Some(wildcard);

        let version = self.tables.version();
        for &builtin in version.builtins() {
            let id = self.add_builtin_type(builtin.name());
            self.make_simple(id, TypeId::base_of(builtin, version), builtin.id());
            if builtin == Builtin::Error {
                self.types[id].finals = Derivations::ALL;
            }
        }

        let uris = self.tables.datatypes.list(Builtin::AnyUri.id()).expect("anyURI is atomic");
        let locations = self.add_type(None, None);
        self.make_simple(locations, TypeId::ANY_SIMPLE, uris);
        self.add_xsi_attribute("schemaLocation", locations, uris);
        for (local, builtin) in [
            ("type", Builtin::QName),
            ("nil", Builtin::Boolean),
            ("noNamespaceSchemaLocation", Builtin::AnyUri),
        ] {
            self.add_xsi_attribute(local, TypeId::of(builtin), builtin.id());
        }
    }

    fn add_builtin_type(&mut self, local: &str) -> TypeId {
        let name = self.tables.names.add(NamespaceId::XSD, local);
        let id = self.add_type(Some(name), None);
        self.define_builtin(Space::Type, name, Component::Type(id));
        id
    }

    fn add_xsi_attribute(&mut self, local: &str, type_id: TypeId, datatype: DatatypeId) {
        let name = self.tables.names.add(NamespaceId::XSI, local);
        let id = self.tables.attributes.push(Attribute {
            name,
            type_id,
            datatype,
            value: None,
            is_inheritable: false,
        });
        self.define_builtin(Space::Attribute, name, Component::Attribute(id));
    }
}
