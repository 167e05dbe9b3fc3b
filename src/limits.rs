//! The limits on what a document or a schema may cost, and the advice that comes with a refusal.
//!
//! Invariant: the code of a refusal is `limit-` and the limit's name. The crates below hold the defaults and
//! enforce them, and know nothing of how a user sets one.

/// The highest [`Limit::Nesting`]. Loading follows nesting by recursion.
const DEEPEST_NESTING: u64 = 256;

/// Declares each limit once: its variant, its name, and the option that enforces it.
macro_rules! limits {
    (|$run:ident, $schema:ident| $($(#[$doc:meta])* $variant:ident $name:literal => $option:expr;)*) => {
        /// One of the [`Limits`]. Lengths in documents are in bytes of UTF-8.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Limit {
            $($(#[$doc])* $variant,)*
        }

        impl Limit {
            /// Every limit. Later releases may have more.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name that the command line uses, such as `depth`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }
        }

        impl Default for Limits {
            fn default() -> Self {
                let $run = xsdjit_runtime::Options::default();
                let $schema = xsdjit_ir::limits::SchemaLimits::default();
                Self([$($option as u64),*])
            }
        }

        impl Limits {
            pub(crate) fn apply(
                &self,
                $run: &mut xsdjit_runtime::Options,
                $schema: &mut xsdjit_ir::limits::SchemaLimits,
            ) {
                $($option = self.get(Limit::$variant).min(usize::MAX as u64) as _;)*
                $run.xml.limits.depth = $run.max_depth;
            }
        }
    };
}

limits! { |run, schema|
    /// Elements inside each other.
    Depth "depth" => run.max_depth;
    /// Attributes in one tag, namespace declarations included.
    Attributes "attributes" => run.xml.limits.attributes;
    /// Namespace bindings of one element and of those around it.
    NamespaceBindings "namespace-bindings" => run.xml.limits.bindings;
    /// The length of a name with its prefix, and of a namespace name.
    NameLength "name-length" => run.xml.limits.name_length;
    /// The length of a tag with its attributes, and of a declaration in a DTD. Less than 16 counts as 16.
    TagLength "tag-length" => run.xml.limits.tag_length;
    /// The length of an element's value, where checking it takes the whole.
    ValueLength "value-length" => run.max_value_length;
    /// The bytes that entities and a DTD's defaults may add to any document.
    EntityExpansion "entity-expansion" => run.xml.limits.entity_expansion;
    /// The further bytes that they may add for each byte that has been read.
    EntityAmplification "entity-amplification" => run.xml.limits.entity_amplification;
    /// Entries in one table of IDs, keys or references.
    Keys "keys" => run.max_keys;
    /// Elements that identity constraints select and that are open at once, counted for each scope.
    Targets "targets" => run.max_targets;
    /// The ways in which an element's children can be counted, where nested counts leave that open.
    ContentModel "content-model" => run.max_configurations;
    /// The work for each character of a value, in matching a pattern whose counts are too large to write out.
    PatternWork "pattern-work" => schema.datatypes.pattern.work;
    /// Documents in a schema.
    Files "files" => schema.files;
    /// Bytes in the file of a schema document, a catalog or an external entity.
    FileBytes "file-bytes" => schema.file_bytes;
    /// Model groups, anonymous simple types or substitution groups inside each other. It protects the stack, so
    /// it is 256 at most.
    Nesting "nesting" => schema.nesting;
    /// The length of a type's chain of bases.
    DerivationDepth "derivation-depth" => schema.derivation_depth;
    /// Particles in one content model, with its groups expanded.
    Particles "particles" => schema.leaves;
    /// Steps in expanding and checking a whole schema.
    SchemaExpansion "schema-expansion" => schema.expansion;
    /// Members of a union, with those of nested unions.
    UnionMembers "union-members" => schema.datatypes.union_members;
    /// The size of one pattern: its bytes, and the ranges of characters that escapes such as `\w` stand for.
    PatternSize "pattern-size" => schema.datatypes.pattern.size;
    /// Restrictions with patterns in a type's chain of bases.
    PatternRestrictions "pattern-restrictions" => schema.datatypes.pattern_restrictions;
    /// The bytes that each byte of a gzip file may unpack to.
    GzipAmplification "gzip-amplification" => run.gzip_amplification;
    /// The bytes of the nodes that assertions need at one time.
    Capture "capture" => run.max_capture;
    /// The work of one evaluation of an XPath test.
    XpathSteps "xpath-steps" => schema.xpath.steps;
    /// The items in one sequence of an XPath test.
    XpathItems "xpath-items" => schema.xpath.items;
    /// The bytes in one string that an XPath test computes.
    XpathString "xpath-string" => schema.xpath.string_bytes;
    /// The bytes of a document that Schematron rules check or read.
    RulesBytes "rules-bytes" => run.max_rules_bytes;
    /// The findings of Schematron rules in one document.
    Findings "findings" => run.max_findings;
    /// The bytes of JSON that are held back at one time, for children that repeat among others.
    JsonBuffer "json-buffer" => run.max_json_buffer;
}

impl Limit {
    /// The limit that has this [`name`](Self::name).
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|limit| limit.name() == name)
    }

    pub(crate) fn highest(self) -> u64 {
        if self == Self::Nesting { DEEPEST_NESTING } else { u64::MAX }
    }
}

/// Bounds on the time and memory that a document or a schema may take. The defaults are far above real use.
///
/// Past one, the error is of the kind [`Limit`](crate::ErrorKind::Limit), and gives no verdict.
///
/// ```
/// use xsdjit::{ErrorKind, Limit, Limits, Schema};
///
/// let limits = Limits::default().with(Limit::Depth, 2);
/// let schema = Schema::builder().well_formed_only(true).limits(limits).build()?;
/// assert_eq!(schema.validate(b"<a><b><c/></b></a>").unwrap_err().kind(), ErrorKind::Limit);
/// # Ok::<(), xsdjit::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq)]
pub struct Limits([u64; Limit::ALL.len()]);

impl Limits {
    /// Sets the most that is allowed. `u64::MAX` raises a limit as far as it goes.
    #[must_use = "this returns the changed limits"]
    pub fn with(mut self, limit: Limit, value: u64) -> Self {
        self.0[limit as usize] = value.min(limit.highest());
        self
    }

    /// The most that is allowed.
    pub fn get(&self, limit: Limit) -> u64 {
        self.0[limit as usize]
    }
}

impl std::fmt::Debug for Limits {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_map().entries(Limit::ALL.iter().map(|&limit| (limit, self.get(limit)))).finish()
    }
}

/// The hint of a diagnostic, with how to raise the limit added if `code` is that of one.
pub(crate) fn with_advice(code: &str, hint: Option<String>) -> Option<String> {
    let Some(name) = code.strip_prefix("limit-") else { return hint };
    let flag = format!("raise the limit with `--limit {name}=N`");
    let advice = match (name, Limit::from_name(name)) {
        (_, Some(limit)) => {
            let ways = format!("{flag}, or in the library with `Limits::with(Limit::{limit:?}, n)`");
            match limit.highest() {
                u64::MAX => ways,
                highest => format!("{ways}; it protects the stack, so it is {highest} at most"),
            }
        }
        ("xpath-digits" | "xpath-regex", _) => {
            "the limit bounds the time of one step, so it cannot be raised".into()
        }
        ("union-depth" | "pattern-depth" | "xpath-depth", _) => {
            "the limit protects the stack, so it cannot be raised".into()
        }
        _ => "the limit is that of a 32-bit number, so it cannot be raised".into(),
    };
    Some(hint.map_or(advice.clone(), |hint| format!("{hint}; {advice}")))
}
