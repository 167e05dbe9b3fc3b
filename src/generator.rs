//! A schema as Rust source, for build scripts and for `xsdjit generate`.
//!
//! An output file is never seen half written, and keeps its time of change unless its text changes.

use std::path::{Path, PathBuf};

use xsdjit_frontend::FileLog;

use crate::{Diagnostic, DiagnosticKind, Engine, Error, SchemaBuilder, output};

/// Writes a schema as Rust source, which needs only this crate without its default features.
///
/// ```no_run
/// // In build.rs:
/// let out = std::path::Path::new(&std::env::var_os("OUT_DIR").unwrap()).join("order.rs");
/// xsdjit::Generator::new(xsdjit::Schema::builder().file("order.xsd")).types(true).write(out)?;
/// # Ok::<(), xsdjit::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a generator does nothing until `source` or `write` is called"]
pub struct Generator {
    schema: SchemaBuilder,
    types: bool,
    serde: bool,
    big_integers: bool,
}

pub(crate) struct Output {
    pub source: String,
    pub warnings: Vec<Diagnostic>,
    /// The files that it was made from.
    inputs: Vec<PathBuf>,
}

impl Generator {
    /// Takes the builder's sources, and its options for loading them.
    ///
    /// Its options for validating, such as limits and threads, do not enter the source: set those on the
    /// generated `builder()`.
    pub fn new(schema: SchemaBuilder) -> Self {
        Self { schema, types: false, serde: false, big_integers: false }
    }

    /// Whether there are also structs and enums, which are filled while a document is validated. Off by default.
    pub fn types(mut self, yes: bool) -> Self {
        self.types = yes;
        self
    }

    /// Whether the types implement serde's traits, which implies [`types`](Self::types). Off by default.
    pub fn serde(mut self, yes: bool) -> Self {
        self.serde = yes;
        self
    }

    /// Whether the types hold integers of any size, which implies [`types`](Self::types). Off by default.
    ///
    /// An integer whose type allows values beyond 64 bits, such as `xs:integer`, is then a
    /// [`Decimal`](crate::objects::Decimal) instead of an `i64` or a `u64`.
    pub fn big_integers(mut self, yes: bool) -> Self {
        self.big_integers = yes;
        self
    }

    /// Loads the schema, and returns the source. The same schema and options always give the same text.
    pub fn source(&self) -> Result<String, Error> {
        self.generate().map(|output| output.source)
    }

    /// Writes the source to `path`, from a build script. A file that has this text already is left untouched.
    ///
    /// On standard output, it gives cargo the schema's warnings, and tells it to run the script again when a
    /// file changes that was read: a schema document, a catalog or a DTD. What a
    /// [resolver](SchemaBuilder::resolver) reads is not among them.
    pub fn write(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let output = self.generate()?;
        output.save(path.as_ref())?;
        print!("{}", output.directives());
        Ok(())
    }

    pub(crate) fn generate(&self) -> Result<Output, Error> {
        let (mut builder, log) = (self.schema.clone().engine(Engine::General), FileLog::default());
        let Self { serde, big_integers, .. } = *self;
        let options =
            xsdjit_codegen::Options { types: self.types || serde || big_integers, serde, big_integers };
        builder.load.documentation = options.types;
        builder.load.log = Some(log.clone());
        let schema = builder.build()?;
        if schema.has_rules() {
            let message = "Schematron rules cannot be written as Rust".to_owned();
            let mut error = Error::single(DiagnosticKind::Schema, None, "generated-code", message);
            error.diagnostics_mut()[0].hint = Some(
                "generate the schema alone, and add the rules to the generated module's builder".to_owned(),
            );
            return Err(error);
        }
        if options.types && schema.tables().models.values().iter().any(|model| model.is_ambiguous) {
            let message = "a content model is ambiguous, so no type can say which field a child belongs to";
            let mut error = Error::single(DiagnosticKind::Schema, None, "object-schema", message.to_owned());
            error.diagnostics_mut()[0].hint =
                Some("generate the validator alone, and read events or the tree".to_owned());
            return Err(error);
        }
        let code = builder.compile.optimized_code(schema.tables().clone());
        let mut inputs = [log.paths(), builder.hinting_documents].concat();
        inputs.sort();
        inputs.dedup();
        let source = xsdjit_codegen::generate(&code, &options);
        Ok(Output { source, warnings: schema.warnings().to_vec(), inputs })
    }
}

impl Output {
    pub fn save(&self, path: &Path) -> Result<(), Error> {
        output::save(path, self.source.as_bytes(), &self.inputs)
    }

    /// The lines for cargo.
    fn directives(&self) -> String {
        let reruns = self.inputs.iter().map(|path| format!("cargo::rerun-if-changed={}\n", watched(path)));
        // A diagnostic displays as one line.
        let warnings = self.warnings.iter().map(|warning| format!("cargo::warning={warning}\n"));
        reruns.chain(warnings).chain(["cargo::rerun-if-env-changed=XML_CATALOG_FILES\n".to_owned()]).collect()
    }
}

/// `path`, or else the nearest folder above it that a directive can spell. Cargo watches all that is in a folder.
///
/// A directive is one line of UTF-8, which cargo trims.
fn watched(path: &Path) -> &str {
    let fits = |text: &&str| !text.is_empty() && !text.contains(char::is_control) && text.trim() == *text;
    path.ancestors().filter_map(Path::to_str).find(fits).unwrap_or(".")
}

#[cfg(test)]
mod tests {
    use std::fs;

    use super::*;
    use crate::Schema;

    const OPEN: &str = r#"<schema xmlns="http://www.w3.org/2001/XMLSchema">"#;
    const CATALOG: &str = r#"<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog">"#;

    #[test]
    fn cargo_hears_of_every_file_that_was_read() {
        let folder = tempfile::tempdir().unwrap();
        let includes =
            r#"<include schemaLocation="urn:part"/><include schemaLocation="gone&#10;cargo::x=y"/>"#;
        let files = [
            ("catalog.xml", format!(r#"{CATALOG}<nextCatalog catalog="next.xml"/></catalog>"#)),
            ("main.xsd", format!("{OPEN}{includes}</schema>")),
            ("next.xml", format!(r#"{CATALOG}<uri name="urn:part" uri="part.xsd"/></catalog>"#)),
            ("part.dtd", "<!ENTITY a 'a'>".to_owned()),
            (
                "part.xsd",
                format!(r#"<!DOCTYPE schema SYSTEM "part.dtd">{OPEN}<element name="&a;"/></schema>"#),
            ),
        ];
        let path = |name| folder.path().join(name);
        files.iter().for_each(|(name, text)| fs::write(path(name), text).unwrap());
        let builder = Schema::builder().file(path(&"main.xsd")).catalog(path(&"catalog.xml")).load_dtd(true);
        let directives = Generator::new(builder).generate().unwrap().directives();

        let lines: Vec<_> = directives.lines().collect();
        let expected =
            files.each_ref().map(|(name, _)| format!("cargo::rerun-if-changed={}", path(name).display()));
        assert_eq!(lines[..5], expected);
        assert!(lines[5].starts_with("cargo::warning=") && lines[5].contains("gone"), "{directives}");
        assert_eq!(lines[6..], ["cargo::rerun-if-env-changed=XML_CATALOG_FILES"]);
    }

    #[test]
    fn a_path_that_no_directive_can_spell_is_watched_through_its_folder() {
        for (path, expected) in [
            ("a b/c.xsd", "a b/c.xsd"),
            ("a/b\ncargo::rustc-cfg=x/c.xsd", "a"),
            ("a/b.xsd\r", "a"),
            ("a/b.xsd ", "a"),
            ("a\n.xsd", "."),
        ] {
            assert_eq!(watched(Path::new(path)), expected);
        }
    }
}
