//! Finds the files that rule sets refer to, in the same places and with the same restrictions as schema documents.

use std::io;
use std::path::Path;

use crate::catalog::{Catalogs, mending_entry};
use crate::files::read_regular_file;
use crate::location::Location;
use crate::{FileLog, Options, Source};

/// What a reference leads to.
pub enum Attachment<'a> {
    /// One of the sources that are in memory: its index, its location and its bytes.
    Given(usize, &'a str, &'a [u8]),
    Read {
        name: String,
        bytes: Vec<u8>,
    },
}

impl Catalogs {
    /// Asks the resolver, and then looks among the sources and on disk. `base` is the name of the file that has the reference.
    pub fn attachment<'a>(
        &self,
        (base, reference): (&str, &str),
        sources: &'a [Source],
        options: &Options,
    ) -> io::Result<Attachment<'a>> {
        if let Some(resolver) = &options.resolver
            && let Some((name, bytes)) = resolver.resolve(None, Some(reference), base)?
        {
            return Ok(Attachment::Read { name, bytes });
        }
        let exists = &|path: &Path| !options.is_confined && path.exists();
        let location = self.locate(&Location::parse(base, exists), reference, None, exists);
        let given = sources.iter().enumerate().find_map(|(index, source)| match source {
            Source::Memory { location: own, bytes } => (Location::parse(own, exists).normalized()
                == location.normalized())
            .then_some(Attachment::Given(index, own, bytes)),
            Source::File(_) | Source::Hint { .. } => None,
        });
        match (given, &location) {
            (Some(given), _) => Ok(given),
            _ if options.is_confined => {
                Err(io::Error::other("it is none of the given documents, and files are not read"))
            }
            (None, Location::File(path)) => {
                let bytes = read_regular_file(path, options.limits.file_bytes)?;
                FileLog::note(&options.log, path);
                Ok(Attachment::Read { name: location.to_string(), bytes })
            }
            (None, Location::Url(url)) => Err(io::Error::other(format!(
                "URLs are never fetched; map it to a local copy in a catalog: {}",
                mending_entry("uri name", url)
            ))),
        }
    }
}
