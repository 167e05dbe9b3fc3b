//! The JIT as an engine, which decides when its two variants are compiled and on which thread.
#![allow(unsafe_code)]

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::{Arc, Weak};

use xsdjit_runtime::engine::{Functions, Linked};
use xsdjit_runtime::{Engine, Program};

use crate::background::{self, Job, Left};
use crate::image;
use crate::options::Options;
use crate::unavailable::Unavailable;
use crate::variant::Variant;

/// A program's machine code, as far as that is ready.
pub struct Jit {
    /// Machine code holds the addresses of its scanners.
    linked: Linked,
    options: Options,
    /// Without events, and with them. The second is compiled only if it is asked for.
    variants: [Variant; 2],
    wants_events: AtomicBool,
    this: Weak<Self>,
    /// Whether the validating threads do the compiling, and how many bytes they have read since the last step.
    is_paced: AtomicBool,
    read: AtomicUsize,
    /// The value of [`Linked::heat`] when the background thread was last asked for hot code.
    told: AtomicUsize,
}

impl Jit {
    /// It fails if there can be no machine code here.
    pub fn new(program: Arc<Program>, options: &Options) -> Result<Arc<Self>, Unavailable> {
        Self::interruptible(program, options, &|| false)
    }

    /// As [`Self::new`]. If that compiles at once, the calling thread asks `is_interrupted` before each unit. What is
    /// left after an interruption is compiled on first use.
    pub fn interruptible(
        program: Arc<Program>,
        options: &Options,
        is_interrupted: &dyn Fn() -> bool,
    ) -> Result<Arc<Self>, Unavailable> {
        image::probe()?;
        let jit = Arc::new_cyclic(|this| Self {
            linked: Linked::new(program),
            options: options.clone(),
            variants: [false, true].map(Variant::new),
            wants_events: AtomicBool::new(false),
            this: this.clone(),
            is_paced: AtomicBool::new(options.gradual && !options.threads),
            read: AtomicUsize::new(0),
            told: AtomicUsize::new(0),
        });
        if options.gradual {
            jit.ask(Left::Cold);
        } else {
            jit.variants[0].finish(&jit.linked, options, is_interrupted);
        }
        Ok(jit)
    }

    /// Compiles all that is still to be compiled.
    pub fn finish(&self) {
        self.wanted().for_each(|variant| variant.finish(&self.linked, &self.options, &|| false));
    }

    /// Whether any machine code runs.
    pub fn is_running(&self) -> bool {
        self.variants.iter().any(|variant| variant.image().is_some())
    }

    /// Why compiling was given up.
    pub fn failure(&self) -> Option<&Unavailable> {
        self.variants[0].whole()?.as_ref().err()
    }

    /// The size of the machine code, without the variant that delivers events.
    pub fn code_bytes(&self) -> usize {
        self.variants[0].image().map_or(0, image::Image::len)
    }

    /// The variants to compile. The one with events comes first, as it is known to be used.
    fn wanted(&self) -> impl Iterator<Item = &Variant> {
        self.variants.iter().take(1 + usize::from(self.wants_events.load(Relaxed))).rev()
    }

    /// Asks the background thread to compile. If it cannot be started, the validating threads do the work.
    fn ask(&self, urgency: Left) {
        if !self.is_paced.load(Relaxed) && !background::ask(self.this.clone(), urgency) {
            self.is_paced.store(true, Relaxed);
        }
    }

    #[cold]
    fn unfinished(&self, events: bool) -> Functions<'_> {
        let variant = &self.variants[usize::from(events)];
        let is_new = events && !self.wants_events.load(Relaxed) && !self.wants_events.swap(true, Relaxed);
        let heat = self.linked.heat();
        if !self.options.gradual {
            variant.finish(&self.linked, &self.options, &|| false);
        } else if is_new || (self.told.load(Relaxed) != heat && self.told.swap(heat, Relaxed) != heat) {
            self.ask(Left::Hot);
        }
        variant.image().map(image::Image::functions).unwrap_or_default()
    }
}

impl Job for Jit {
    fn step(&self) -> Left {
        let mut unfinished = self.wanted().filter(|variant| variant.whole().is_none());
        match unfinished.next().and_then(|variant| variant.step(&self.linked, &self.options)) {
            Some(Left::Nothing) if unfinished.next().is_some() => Left::Cold,
            left => left.unwrap_or(Left::Nothing),
        }
    }
}

// SAFETY: each function was compiled from a verified procedure to keep the contract, and lives in an image of a
// variant.
unsafe impl Engine for Jit {
    fn linked(&self) -> &Linked {
        &self.linked
    }

    fn functions(&self, events: bool) -> Functions<'_> {
        match self.variants[usize::from(events)].whole() {
            Some(Ok(image)) => image.functions(),
            _ => self.unfinished(events),
        }
    }

    fn counts_bytes(&self) -> bool {
        self.is_paced.load(Relaxed)
    }

    fn has_read(&self, bytes: usize) {
        if self.wanted().any(|variant| variant.whole().is_none())
            && self.read.fetch_add(bytes, Relaxed) + bytes >= self.options.pace
        {
            self.read.store(0, Relaxed);
            self.step();
        }
    }
}
