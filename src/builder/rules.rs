//! The builder's options for Schematron, and the loading of rule sets.

use std::borrow::Cow;
use std::io;
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;

use xsdjit_frontend::{Attachment, Catalogs, FileLog, Source, read_file};
use xsdjit_rules::{Archive, Fetch, Role, Text};
use xsdjit_runtime::Options;
use xsdjit_xml::XmlOptions;

use super::input::unreadable;
use crate::compiled::StoredRules;
use crate::pool::Pool;
use crate::rules::RuleSet;
use crate::{Diagnostic, DiagnosticKind, Engine, Error, SchemaBuilder, Severity};

#[derive(Clone, Debug, Default)]
pub(crate) struct RuleOptions {
    pub files: Vec<PathBuf>,
    pub phase: Option<String>,
    fail_on: Option<Severity>,
    /// Whether each document's hints are to give a schema, so that the rules are never alone.
    pub need_schema: bool,
}

impl SchemaBuilder {
    /// Adds a file of ISO Schematron rules. They run on each document that has passed the schema, or that is well-formed
    /// if there is no schema. [`Validator::findings`](crate::Validator::findings) gives what they find.
    ///
    /// What the rules include or read is found as a schema's includes are, so [`read_files`](Self::read_files), the
    /// [catalogs](Self::catalog) and the [resolver](Self::resolver) apply.
    pub fn rules(mut self, path: impl AsRef<Path>) -> Self {
        self.rules.files.push(path.as_ref().to_owned());
        self
    }

    /// Runs only the patterns of this phase, or all of them for `#ALL`. A rule set that lacks the phase runs its default
    /// one, but at least one set must have it.
    pub fn phase(mut self, name: impl Into<String>) -> Self {
        self.rules.phase = Some(name.into());
        self
    }

    /// Sets the lowest severity of a finding that makes a document invalid: [`Severity::Error`] by default.
    pub fn fail_on(mut self, severity: Severity) -> Self {
        self.rules.fail_on = Some(severity);
        self
    }

    /// Loads the rule sets, if there are any. Those among `sources`, and what they read there, are taken out of them.
    pub(super) fn load_rules(
        &self,
        sources: &mut Cow<'_, [Source]>,
        is_interrupted: &dyn Fn() -> bool,
    ) -> Result<Option<RuleSet>, Error> {
        let (mut texts, mut taken) = (Vec::new(), Vec::new());
        for (index, source) in sources.iter().enumerate() {
            if let Some(text) = self.rule_set(source)? {
                texts.push(text);
                taken.push(index);
            }
        }
        for path in &self.rules.files {
            texts.push(self.read_rules(path)?);
        }
        if texts.is_empty() {
            return Ok(None);
        }
        let catalogs = Catalogs::load(&self.load).map_err(Error::of_schema)?;
        let mut fetch = |base: &str, reference: &str| {
            Ok(match catalogs.attachment((base, reference), sources, &self.load)? {
                Attachment::Read { name, bytes } => (name, bytes),
                Attachment::Given(index, name, bytes) => {
                    taken.extend((Role::of(bytes) == Role::Attachment).then_some(index));
                    (name.to_owned(), bytes.to_vec())
                }
            })
        };
        let archive = Archive { roots: (0..texts.len()).collect(), texts, phase: None };
        let stored = StoredRules { archive, fail_on: Severity::default(), is_alone: false };
        let rules = self.compile_rules(stored, &mut fetch, is_interrupted)?;
        let mut indices = 0..;
        sources.to_mut().retain(|source| {
            indices.next().is_some_and(|index| !taken.contains(&index))
                && !is_mentioned(source, &rules.archive)
        });
        Ok(Some(rules))
    }

    /// Loads the rules of a compiled file, from nothing but that.
    pub(super) fn reload_rules(
        &self,
        stored: StoredRules,
        is_interrupted: &dyn Fn() -> bool,
    ) -> Result<RuleSet, Error> {
        let mut fetch = |_: &str, _: &str| Err(io::Error::other("the compiled schema does not hold it"));
        self.compile_rules(stored, &mut fetch, is_interrupted)
    }

    fn rule_set(&self, source: &Source) -> Result<Option<Text>, Error> {
        Ok(match source {
            Source::Memory { location, bytes } if Role::of(bytes) == Role::RuleSet => {
                Some(Text::new(location.clone(), bytes.clone()))
            }
            Source::File(path) if path.extension().is_some_and(|it| it.eq_ignore_ascii_case("sch")) => {
                Some(self.read_rules(path)?).filter(|text| Role::of(&text.bytes) == Role::RuleSet)
            }
            Source::Memory { .. } | Source::File(_) | Source::Hint { .. } => None,
        })
    }

    fn read_rules(&self, path: &Path) -> Result<Text, Error> {
        let name = path.to_string_lossy();
        let bytes =
            read_file(path, self.limits.file_bytes).map_err(|error| unreadable(&name, "rules", &error))?;
        FileLog::note(&self.load.log, path);
        Ok(Text::new(name.into_owned(), bytes))
    }

    fn compile_rules(
        &self,
        StoredRules { mut archive, fail_on, is_alone }: StoredRules,
        fetch: Fetch<'_>,
        is_interrupted: &dyn Fn() -> bool,
    ) -> Result<RuleSet, Error> {
        archive.phase = self.rules.phase.clone().or(archive.phase);
        let options = xsdjit_rules::Options {
            xml: &XmlOptions { limits: self.load.xml, ..XmlOptions::default() },
            xpath: self.limits.xpath,
            files: self.limits.files,
            expansion: self.limits.expansion,
            max_bytes: self.run.max_rules_bytes.max(Options::default().max_rules_bytes),
            is_interrupted,
        };
        let rules = xsdjit_rules::load(&mut archive, fetch, &options).map_err(|faults| {
            Error::new(
                faults.into_iter().map(|it| Diagnostic::of_rules(it, DiagnosticKind::Schema)).collect(),
                false,
            )
        })?;
        Ok(RuleSet {
            rules: Arc::new(rules),
            archive,
            fail_on: self.rules.fail_on.unwrap_or(fail_on),
            is_alone,
            is_plain: self.compile.engine == Engine::General,
            options: Options::default(),
            checkers: Pool::new(),
        })
    }
}

/// Takes a [`name`](Self::name).
impl FromStr for Severity {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        [Self::Info, Self::Warning, Self::Error].into_iter().find(|it| it.name() == name).ok_or_else(|| {
            let message = "a severity is `error`, `warning` or `info`".to_owned();
            Error::single(DiagnosticKind::Schema, None, "severity", message)
        })
    }
}

/// Whether a source is one that the rules name, as they do a code list that only another phase reads.
fn is_mentioned(source: &Source, archive: &Archive) -> bool {
    let Source::Memory { location, bytes } = source else { return false };
    let name = location.rsplit(['/', '\\']).next().unwrap_or_default();
    Role::of(bytes) == Role::Attachment
        && archive.texts.iter().any(|text| String::from_utf8_lossy(&text.bytes).contains(name))
}

/// Fits a schema's options and its rules to each other.
pub(super) fn attach(mut options: Options, rules: Option<RuleSet>) -> (Options, Option<RuleSet>) {
    options.well_formed_only |= rules.as_ref().is_some_and(|rules| rules.is_alone);
    let rules = rules.map(|rules| RuleSet { options: options.clone(), ..rules });
    (options, rules)
}
