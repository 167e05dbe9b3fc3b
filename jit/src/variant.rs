//! One variant of a program's functions, on its way from the interpreter to machine code.
//!
//! Each unit is compiled once. While others are still to come, those that documents have met are joined in a *stage*:
//! an image of their own, in which a call to any other leads to the interpreter. Every engine leaves the same state,
//! so a document may meet a new stage whenever an engine is entered. No image is freed before the program, since a
//! thread may still be in it.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Mutex, OnceLock, PoisonError};

use xsdjit_ir::plan::{Plan, Unit};
use xsdjit_runtime::engine::Linked;

use crate::background::Left;
use crate::compiler::{Compiled, Compiler, Scratch};
use crate::image::Image;
use crate::options::Options;
use crate::unavailable::Unavailable;

/// Each stage has at least half as many units again as the one before, so a few are enough.
const STAGES: usize = 4;

/// The plan's size up to which all is compiled within a few milliseconds, and stages would only cost mappings.
const SMALL: usize = 64;

#[derive(Default)]
pub(crate) struct Variant {
    /// Whether its functions write the event buffer.
    events: bool,
    whole: OnceLock<Result<Image, Unavailable>>,
    stages: [OnceLock<Image>; STAGES],
    work: Mutex<Option<Box<Work>>>,
}

struct Work {
    plan: Plan,
    units: Vec<Option<Compiled>>,
    scratch: Scratch,
    /// A unit is hot if documents have met it, or if a hot unit calls it and the interpreter cannot stand in for it.
    /// `pending` lists the hot units that are still to be compiled.
    is_hot: Vec<bool>,
    pending: Vec<usize>,
    /// The last value of [`Linked::heat`] that was seen.
    heat: usize,
    /// How many units the last stage has.
    staged: usize,
    /// All units before this one are compiled.
    next: usize,
}

impl Variant {
    pub fn new(events: bool) -> Self {
        Self { events, ..Self::default() }
    }

    /// The finished code, or why there will be none.
    #[inline]
    pub fn whole(&self) -> Option<&Result<Image, Unavailable>> {
        self.whole.get()
    }

    /// The latest machine code.
    pub fn image(&self) -> Option<&Image> {
        let whole = self.whole().and_then(|whole| whole.as_ref().ok());
        whole.or_else(|| self.stages.iter().rev().find_map(OnceLock::get))
    }

    /// Compiles one unit. It gives `None` at once if another thread is at work.
    pub fn step(&self, linked: &Linked, options: &Options) -> Option<Left> {
        let mut work = self.work.try_lock().ok()?;
        Some(self.advance(&mut work, linked, |work| work.step(self, linked, options)))
    }

    /// Compiles all that is left, unless it is interrupted.
    pub fn finish(&self, linked: &Linked, options: &Options, is_interrupted: &dyn Fn() -> bool) {
        if self.whole().is_none() {
            let mut work = self.work.lock().unwrap_or_else(PoisonError::into_inner);
            self.advance(&mut work, linked, |work| {
                Compiler::new(linked, &work.plan, self.events)?.compile_rest(
                    &mut work.units,
                    options.threads,
                    is_interrupted,
                )?;
                if work.units.iter().any(Option::is_none) {
                    return Ok(Left::Cold);
                }
                work.conclude(self, linked, options)
            });
        }
    }

    /// A failure ends the work. So does a panic in Cranelift, since the interpreter can do without it.
    fn advance(
        &self,
        held: &mut Option<Box<Work>>,
        linked: &Linked,
        body: impl FnOnce(&mut Work) -> Result<Left, Unavailable>,
    ) -> Left {
        if self.whole().is_some() {
            return Left::Nothing;
        }
        let outcome =
            catch_unwind(AssertUnwindSafe(|| body(held.get_or_insert_with(|| Box::new(Work::new(linked))))));
        let outcome = outcome.unwrap_or_else(|_| Err(Unavailable("compiling ended with a panic".to_owned())));
        let left = outcome.unwrap_or_else(|reason| {
            _ = self.whole.set(Err(reason));
            Left::Nothing
        });
        if left == Left::Nothing {
            *held = None;
        }
        left
    }
}

impl Work {
    fn new(linked: &Linked) -> Self {
        let plan = Plan::new(linked.program().code());
        Self {
            units: plan.units.iter().map(|_| None).collect(),
            is_hot: vec![false; plan.units.len()],
            scratch: Scratch::default(),
            pending: Vec::new(),
            heat: 0,
            staged: 0,
            next: 0,
            plan,
        }
    }

    fn heat_up(&mut self, index: usize) {
        if !std::mem::replace(&mut self.is_hot[index], true) {
            self.pending.push(index);
        }
    }

    fn step(&mut self, variant: &Variant, linked: &Linked, options: &Options) -> Result<Left, Unavailable> {
        let heat = linked.heat();
        // What has become hot meanwhile waits its turn, or a stage might never come.
        if self.pending.is_empty() && std::mem::replace(&mut self.heat, heat) != heat {
            for function in linked.hot_functions() {
                self.plan.index(Unit::Content(function)).into_iter().for_each(|index| self.heat_up(index));
            }
        }
        let hot = self.pending.pop();
        let index = hot.unwrap_or(self.next);
        if let Some(unit @ None) = self.units.get_mut(index) {
            let compiler = Compiler::new(linked, &self.plan, variant.events)?;
            *unit = Some(compiler.compile(self.plan.units[index], &mut self.scratch)?);
        }
        if hot.is_some() {
            // Only a content model can be left to the interpreter.
            let is_needed = |&callee: &usize| match self.plan.units[callee] {
                Unit::Content(function) => linked.program().code().functions[function].body().is_none(),
                Unit::Attributes(_) => true,
            };
            let callees = self.units[index].iter().flat_map(Compiled::callees);
            callees.filter(is_needed).collect::<Vec<_>>().into_iter().for_each(|callee| self.heat_up(callee));
        }
        self.next += self.units[self.next..].iter().take_while(|unit| unit.is_some()).count();
        if self.next == self.units.len() {
            return self.conclude(variant, linked, options);
        } else if !self.pending.is_empty() {
            return Ok(Left::Hot);
        } else if hot.is_some() && self.plan.size > SMALL {
            self.stage(variant, linked, options)?;
        }
        Ok(Left::Cold)
    }

    fn stage(&mut self, variant: &Variant, linked: &Linked, options: &Options) -> Result<(), Unavailable> {
        let count = self.is_hot.iter().filter(|&&is_hot| is_hot).count();
        if let Some(stage) = variant.stages.iter().find(|stage| stage.get().is_none())
            && 2 * count > 3 * self.staged
        {
            let units =
                self.units.iter().zip(&self.is_hot).map(|(unit, &is_hot)| unit.as_ref().filter(|_| is_hot));
            let compiler = Compiler::new(linked, &self.plan, variant.events)?;
            _ = stage.set(Image::link(&compiler, &Vec::from_iter(units), options)?);
            self.staged = count;
        }
        Ok(())
    }

    fn conclude(&self, variant: &Variant, linked: &Linked, options: &Options) -> Result<Left, Unavailable> {
        let units: Vec<_> = self.units.iter().map(Option::as_ref).collect();
        let compiler = Compiler::new(linked, &self.plan, variant.events)?;
        _ = variant.whole.set(Ok(Image::link(&compiler, &units, options)?));
        Ok(Left::Nothing)
    }
}
