//! The parts of the binary form that only tables of XSD 1.1 have.

use std::sync::Arc;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};
use xsdjit_datatypes::stored::check_text;
use xsdjit_xpath::{Limits, StaticContext};

use super::Error;
use crate::ids::{Id, IdVec, PredicateId};
use crate::names::Names;
use crate::predicate::Predicate;
use crate::tables::{Alternative, Exceptions, OpenContent, Tables};

/// The tests, as they are written.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct StoredPredicates<'a> {
    #[serde(borrow)]
    contexts: Vec<StoredContext<'a>>,
    /// The index of each one's context, its source, and its author's message.
    predicates: Vec<(usize, &'a str, Option<&'a str>)>,
}

#[derive(Serialize, Deserialize)]
struct StoredContext<'a> {
    #[serde(borrow)]
    namespaces: Vec<(&'a str, &'a str)>,
    variables: Vec<(&'a str, &'a str)>,
    base_uri: Option<&'a str>,
}

impl<'a> StoredPredicates<'a> {
    pub fn new(tables: &'a Tables) -> Self {
        let (mut stored, mut known) = (Self::default(), HashMap::new());
        let pairs =
            |all: &'a [(String, String)]| all.iter().map(|(first, second)| (&**first, &**second)).collect();
        for Predicate { test, message } in tables.predicates.values().iter().map(|it| &**it) {
            let context @ StaticContext { namespaces, variables, base_uri } = &**test.context();
            let index = *known.entry(context).or_insert_with(|| {
                let (namespaces, variables) = (pairs(namespaces), pairs(variables));
                stored.contexts.push(StoredContext { namespaces, variables, base_uri: base_uri.as_deref() });
                stored.contexts.len() - 1
            });
            stored.predicates.push((index, test.source(), message.as_deref()));
        }
        stored
    }

    pub fn restore(
        self,
        names: &mut Names,
        limits: Limits,
    ) -> Result<IdVec<PredicateId, Arc<Predicate>>, Error> {
        let pairs = |all: Vec<(&str, &str)>| {
            all.into_iter().map(|(first, second)| (first.into(), second.into())).collect()
        };
        let contexts = self.contexts.into_iter().map(|StoredContext { namespaces, variables, base_uri }| {
            Arc::new(StaticContext {
                namespaces: pairs(namespaces),
                variables: pairs(variables),
                base_uri: base_uri.map(Into::into),
            })
        });
        let (contexts, count): (Vec<_>, _) = (contexts.collect(), names.name_count());
        let predicates =
            self.predicates.into_iter().enumerate().map(|(index, (context, source, message))| {
                let id = PredicateId::from_index(index);
                let context =
                    contexts.get(context).ok_or_else(|| Error::invalid(id, "its context does not exist"))?;
                check_text(id, source)?;
                let predicate = Predicate::new(source, message, context.clone(), names, limits);
                if names.name_count() > count {
                    return Err(Error::invalid(id, "it has a name that the schema lacks"));
                }
                predicate.map(Arc::new).map_err(|error| Error::invalid(id, error.message))
            });
        predicates.collect()
    }
}

/// The fields that the components' own parts skip, each in the order of those components.
#[derive(Serialize, Deserialize)]
pub(super) struct LaterFields {
    assertions: Vec<Vec<PredicateId>>,
    /// For each attribute, and then for each attribute use of each type.
    is_inheritable: Vec<bool>,
    alternatives: Vec<Vec<Alternative>>,
    exceptions: Vec<Exceptions>,
    open: Vec<Option<OpenContent>>,
}

impl LaterFields {
    pub fn new(tables: &Tables) -> Self {
        let uses = tables.types.values().iter().flat_map(|of| &of.attributes).map(|used| used.is_inheritable);
        Self {
            assertions: tables.types.values().iter().map(|of| of.assertions.clone()).collect(),
            is_inheritable: tables
                .attributes
                .values()
                .iter()
                .map(|it| it.is_inheritable)
                .chain(uses)
                .collect(),
            alternatives: tables.elements.values().iter().map(|it| it.alternatives.clone()).collect(),
            exceptions: tables.wildcards.values().iter().map(|it| it.except.clone()).collect(),
            open: tables.models.values().iter().map(|model| model.open).collect(),
        }
    }

    pub fn restore(self, tables: &mut Tables) -> Result<(), Error> {
        let Self { assertions, is_inheritable, alternatives, exceptions, open } = self;
        fill(tables.types.values_mut().iter_mut().map(|of| &mut of.assertions), assertions)?;
        let uses = tables
            .types
            .values_mut()
            .iter_mut()
            .flat_map(|of| &mut of.attributes)
            .map(|used| &mut used.is_inheritable);
        fill(
            tables.attributes.values_mut().iter_mut().map(|it| &mut it.is_inheritable).chain(uses),
            is_inheritable,
        )?;
        fill(tables.elements.values_mut().iter_mut().map(|it| &mut it.alternatives), alternatives)?;
        fill(tables.wildcards.values_mut().iter_mut().map(|it| &mut it.except), exceptions)?;
        fill(tables.models.values_mut().iter_mut().map(|model| &mut model.open), open)
    }
}

fn fill<'a, T: 'a>(fields: impl Iterator<Item = &'a mut T>, values: Vec<T>) -> Result<(), Error> {
    let fields: Vec<_> = fields.collect();
    if fields.len() != values.len() {
        return Err(Error::invalid("the fields of XSD 1.1", "they are not one for each component"));
    }
    fields.into_iter().zip(values).for_each(|(field, value)| *field = value);
    Ok(())
}
