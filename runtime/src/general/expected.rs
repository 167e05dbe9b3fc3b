//! The messages that say which children may come next, and which of those are required.

use xsdjit_base::wording::quoted;
use xsdjit_ir::automaton::LeafTerm;
use xsdjit_ir::ids::{LeafId, ModelId, NameId, NamespaceId, WildcardId};

use super::General;
use super::ways::Ways;
use super::wording::{Found, LISTED, SHOWN, alternatives};
use crate::diagnostic::Diagnostic;
use crate::stack::Frame;

/// The most missing children that a hint names.
const MISSING_SHOWN: usize = 4;

/// What some leaves match.
#[derive(Default)]
struct Choices {
    /// The first of them.
    names: Vec<NameId>,
    wildcards: Vec<WildcardId>,
    count: usize,
}

impl General<'_> {
    pub(super) fn ways(&self, model: ModelId) -> Ways<'_> {
        Ways::new(self.tables.automaton(model), self.configurations(model))
    }

    fn choices(&self, model: ModelId, leaves: &[LeafId]) -> Choices {
        let (offers, mut choices) = (self.input.program.offers(model), Choices::default());
        for &leaf in leaves {
            let children = offers.of(leaf);
            choices.count += children.len();
            for child in children.iter().take(LISTED.saturating_sub(choices.names.len())) {
                if choices.names.contains(&child.name) {
                    choices.count -= 1;
                } else {
                    choices.names.push(child.name);
                }
            }
            if let LeafTerm::Wildcard(wildcard) = self.tables.automaton(model).leaves[leaf].term
                && !choices.wildcards.contains(&wildcard)
            {
                choices.wildcards.push(wildcard);
                choices.count += 1;
            }
        }
        choices
    }

    fn phrase(&self, choices: &Choices, shared: Option<NamespaceId>) -> String {
        let names = choices.names.iter().map(|&name| self.name_unless_in(name, shared));
        let wildcards = choices.wildcards.iter().map(|&id| self.wildcard_phrase(&self.tables.wildcards[id]));
        alternatives(names.chain(wildcards), choices.count)
    }

    /// Ends a message, which stops at "expected ", with what may come next.
    fn expecting_children(&self, mut error: Diagnostic, model: ModelId, ways: &Ways<'_>) -> Diagnostic {
        let may_end = self.may_end(model);
        let (required, optional) = if may_end {
            (Vec::new(), ways.open.iter().map(|opening| opening.leaf).collect())
        } else {
            ways.required_and_optional(&ways.to_end())
        };
        // Some of a recovering element's configurations are only guesses, and would offer children that are past.
        let is_guessed =
            self.state.stack.top().has(Frame::RECOVERING) && self.configurations(model).nth(1).is_some();
        let optional = if is_guessed && !may_end { Vec::new() } else { optional };
        let [required, optional] = [required, optional].map(|leaves| self.choices(model, &leaves));
        let shown = required.names.iter().take(SHOWN).chain(optional.names.iter().take(SHOWN));
        let has_wildcard = !(required.wildcards.is_empty() && optional.wildcards.is_empty());
        let shared = self.shared_namespace(shown.copied()).filter(|_| !has_wildcard);

        error.message += &if may_end {
            format!("the end of {}", quoted(self.open_name()))
        } else {
            self.phrase(&required, shared)
        };
        if optional.count > 0 {
            error.message += &format!(", or before it the optional {}", self.phrase(&optional, shared));
        }
        error.message.extend(shared.map(|namespace| self.in_namespace(namespace)));
        // An `all` group that ends too early lacks only its required members.
        let lacks_members = error.found.is_none() && self.tables.automaton(model).all.is_some();
        let room = if lacks_members { 0 } else { LISTED - required.names.len() };
        let optional = optional.names.iter().filter(|name| !required.names.contains(name)).take(room);
        error.expected(self.expanded(optional.chain(&required.names).copied()))
    }

    /// "'a' is required" or the like, for a [way](super::ways::Way::missing).
    pub(super) fn requirement(&self, model: ModelId, missing: &[Vec<LeafId>]) -> String {
        let phrase = |leaves: &Vec<LeafId>| match self.choices(model, leaves) {
            choices if choices.count > 1 && missing.len() > 1 => {
                format!("one of {}", self.phrase(&choices, None))
            }
            choices => self.phrase(&choices, None),
        };
        let mut phrases: Vec<_> = missing.iter().take(MISSING_SHOWN).map(phrase).collect();
        phrases.extend(
            (missing.len() > MISSING_SHOWN).then(|| format!("{} more", missing.len() - MISSING_SHOWN)),
        );
        match phrases.pop().unwrap_or_default() {
            only if phrases.is_empty() => format!("{only} is required"),
            last => format!("{} and {last} are required", phrases.join(", ")),
        }
    }

    pub(super) fn unexpected(&self, model: ModelId, ways: &Ways<'_>, found: Found<'_>) -> Diagnostic {
        let message = format!("found the element {}, expected ", quoted(found.raw));
        self.expecting_children(
            Diagnostic::invalid("cvc-complex-type.2.4", message).found(found.raw),
            model,
            ways,
        )
    }

    pub(super) fn incomplete(&self, model: ModelId) -> Diagnostic {
        let (ways, message) =
            (self.ways(model), format!("{} ends too early, expected ", quoted(self.open_name())));
        let missing = Some(ways.to_end()).filter(|missing| !missing.is_empty());
        let hint =
            missing.map(|missing| format!("{} before this end tag", self.requirement(model, &missing)));
        self.expecting_children(Diagnostic::invalid("cvc-complex-type.2.4", message), model, &ways).hint(hint)
    }
}
