//! Compiled files with Schematron rules. They hold the rules' sources, which are compiled again at each load.

use std::borrow::Cow;

use xsdjit_rules::{Archive, Text};

use super::container::{Container, Format};
use super::parts::{self, Reader, Writer};
use super::{Loaded, Opener, Origin};
use crate::rules::RuleSet;
use crate::{Error, Severity};

/// In the order of their numbers, from 0.
const SEVERITIES: [Severity; 3] = [Severity::Error, Severity::Warning, Severity::Info];

pub(crate) struct StoredRules {
    pub archive: Archive,
    pub fail_on: Severity,
    pub is_alone: bool,
}

/// `schema` is the compiled file of the schema alone.
pub(super) fn wrap(schema: &[u8], RuleSet { archive, fail_on, is_alone, .. }: &RuleSet) -> Vec<u8> {
    let sources = parts::pack(|out| {
        out.list(&archive.texts, |out, text| {
            out.bytes(text.name.rsplit(['/', '\\', ':']).next().unwrap_or_default().as_bytes());
            out.bytes(&text.bytes);
            out.list(&text.references, |out, (reference, &answer)| {
                out.bytes(reference.as_bytes());
                out.number(answer);
            });
        });
        out.list(&archive.roots, |out, &root| out.number(root));
        out.option(archive.phase.as_deref().map(str::as_bytes), Writer::bytes);
        out.number(SEVERITIES.iter().take_while(|&known| known != fail_on).count());
    });
    Container { format: Format::Rules, tables: if *is_alone { &[] } else { schema }, sources }.write()
}

fn read(reader: &mut Reader<'_>, is_alone: bool) -> Option<StoredRules> {
    let texts = reader.texts(|it| {
        let (name, bytes) = (it.string()?, it.bytes()?.to_vec());
        Some(Text { name, bytes, references: it.list(|it| Some((it.string()?, it.index()?)))? })
    })?;
    let roots = reader.list(Reader::index).filter(|roots: &Vec<_>| !roots.is_empty())?;
    let archive = Archive { texts, roots, phase: reader.option(Reader::string)? };
    Some(StoredRules { archive, fail_on: *SEVERITIES.get(reader.number()?)?, is_alone })
}

impl Opener<'_> {
    /// As [`Self::open`], for a file of any format.
    pub fn open_with_rules(
        &self,
        location: &str,
        bytes: Cow<'_, [u8]>,
    ) -> Result<(Loaded, Option<StoredRules>), Error> {
        if !Container::claims_rules(&bytes) {
            return Ok((self.open(location, bytes)?, None));
        }
        let Container { tables: schema, sources, .. } =
            Container::read(&bytes).map_err(|flaw| flaw.at(location))?;
        let mut stored =
            parts::unpack(&sources, self.limits.file_bytes, |reader| read(reader, schema.is_empty()))
                .map_err(|flaw| flaw.at(location))?;
        for (number, text) in (1..).zip(&mut stored.archive.texts) {
            text.name = format!("{location}#rules-{number}:{}", text.name);
        }
        let loaded = if stored.is_alone {
            let empty = xsdjit_frontend::load(&[], self.frontend).map_err(Error::of_schema)?;
            Loaded::new(empty.tables, Origin::Documents(empty.archive))
        } else {
            self.open(location, schema.into())?
        };
        Ok((loaded, Some(stored)))
    }
}
