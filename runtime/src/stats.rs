//! How much of a document the engine read, and why it left the rest.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stats {
    /// Of decoded text.
    pub bytes: u64,
    /// Those that the general path did not read.
    pub fast_bytes: u64,
    /// Those of the fast bytes that the operations of the IR consumed.
    pub engine_bytes: u64,
    /// Those that other threads read ahead, under a guess that held.
    pub parallel_bytes: u64,
    /// How often the engine gave a token up, in the order of [`Exit::ALL`].
    pub exits: [u64; Exit::ALL.len()],
}

impl Stats {
    /// Counts in the work of another thread.
    pub(crate) fn add(&mut self, other: &Self) {
        self.fast_bytes += other.fast_bytes;
        self.engine_bytes += other.engine_bytes;
        self.exits.iter_mut().zip(other.exits).for_each(|(own, other)| *own += other);
    }
}

/// Why an engine gave a token to the general path.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    /// The input at hand ended inside the token.
    InputEnd,
    StartTag,
    EndTag,
    Value,
    /// Text where none may be, or a reference to an entity of the DTD.
    Text,
    /// A document type declaration, or a comment or the like that is long or malformed.
    Markup,
    /// The content model has ambiguous counts, or mixed content has a fixed value.
    ContentModel,
    /// The element already had an error.
    Recovery,
}

impl Exit {
    pub const ALL: [Self; 8] = [
        Self::InputEnd,
        Self::StartTag,
        Self::EndTag,
        Self::Value,
        Self::Text,
        Self::Markup,
        Self::ContentModel,
        Self::Recovery,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::InputEnd => "input-end",
            Self::StartTag => "start-tag",
            Self::EndTag => "end-tag",
            Self::Value => "value",
            Self::Text => "text",
            Self::Markup => "markup",
            Self::ContentModel => "content-model",
            Self::Recovery => "recovery",
        }
    }
}
