//! The options and limits of a session.

use xsdjit_xml::XmlOptions;

#[derive(Clone, Debug)]
pub struct Options {
    pub xml: XmlOptions,
    pub max_errors: usize,
    pub max_depth: usize,
    /// In bytes, for a value that has to be checked.
    pub max_value_length: usize,
    /// The entries of one table of IDs, keys or references.
    pub max_keys: usize,
    /// The elements that selectors have found and that are open at once, counted for each scope.
    pub max_targets: usize,
    /// The ways in which an element's children can be counted, where the content model leaves that open.
    pub max_configurations: usize,
    /// In bytes, for the nodes that assertions need at one time.
    pub max_capture: usize,
    /// How many times its own size a gzip file may unpack to. The format allows about 1,030. Whoever opens files applies it.
    pub gzip_amplification: u64,
    /// In bytes, for a document that rules check, and the number of their findings. Whoever runs rules applies the latter.
    pub max_rules_bytes: usize,
    pub max_findings: usize,
    /// In bytes, for the JSON that is held back until an element ends. Whoever writes JSON applies it.
    pub max_json_buffer: u64,
    /// Whether a valid document's decoded text is kept for rules. It is then read on one thread.
    pub keeps_text: bool,
    /// Unless it is 0, the handler is asked to [settle](crate::events::Handler::settle) each element at this depth, and
    /// reading stops at an error that it does not take.
    pub record_depth: u32,
    pub well_formed_only: bool,
    /// The window's usual size in bytes.
    pub window: usize,
    /// The most records in the event buffer. An engine hands over when it is full, which only tests let happen.
    pub max_records: usize,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            xml: XmlOptions::default(),
            max_errors: 100,
            max_depth: 1_000_000,
            max_value_length: 1 << 30,
            max_keys: 100_000_000,
            max_targets: 10_000,
            max_configurations: 1000,
            max_capture: 1 << 30,
            gzip_amplification: 500,
            max_rules_bytes: 256 << 20,
            max_findings: 100_000,
            max_json_buffer: 16 << 30,
            keeps_text: false,
            record_depth: 0,
            well_formed_only: false,
            // A smaller window cuts more values, which is slower.
            window: 64 * 1024,
            max_records: usize::MAX,
        }
    }
}
