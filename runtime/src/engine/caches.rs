//! What a session remembers between runs of an engine. It changes only speed.

use super::look_up::{Heads, Meanings};
use crate::identity::Plans;
use crate::state::Input;

pub(crate) struct Caches {
    pub(super) meanings: Meanings,
    pub(super) heads: Heads,
    pub(super) plans: Plans,
    survey: Option<Survey>,
}

/// What a search of the window has found. It holds until the window is filled, however often an engine hands over.
#[derive(Clone, Copy)]
pub(super) struct Survey {
    /// The offset at which the window ends.
    end: u64,
    /// The offset after its last `<`.
    pub after_last_tag: u64,
    /// Whether the DTD may change one of its tags.
    pub asks_dtd: bool,
}

impl Caches {
    /// `window` is the window's usual size.
    pub fn new(window: usize) -> Self {
        Self {
            meanings: Meanings::new(window),
            heads: Heads::default(),
            plans: Plans::default(),
            survey: None,
        }
    }

    #[inline]
    pub fn reset(&mut self) {
        self.survey = None;
    }

    #[inline]
    pub(super) fn survey(&mut self, &Input { window, dtd, .. }: &Input<'_>, is_in_root: bool) -> Survey {
        let end = window.offset() + window.text().len() as u64;
        let survey = self.survey.filter(|known| known.end == end).unwrap_or_else(|| {
            let rest = &window.text()[window.cursor()..];
            let tail =
                memchr::memrchr(b'<', rest.as_bytes()).map_or(rest.len(), |last| rest.len() - last - 1);
            Survey {
                end,
                after_last_tag: end - tail as u64,
                asks_dtd: dtd.affects_tags() && dtd.may_change_tags_in(rest),
            }
        });
        // Before the root, the DTD may still grow.
        self.survey = is_in_root.then_some(survey);
        survey
    }
}
