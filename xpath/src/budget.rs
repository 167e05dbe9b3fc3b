//! Limits on the time and the memory that an expression may take.

use crate::error::{Error, Result};

/// The deepest nesting of parentheses, predicates, calls and bindings. Parsing and evaluating both recurse.
pub(crate) const MAX_DEPTH: usize = 100;

/// Reading or writing so many bytes of a value counts as one step.
pub(crate) const BYTES_PER_STEP: usize = 8;

/// So many items in use do not count, since each operator holds a few.
const SMALL_OPERANDS: usize = 1024;

/// Bounds on one evaluation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    /// A step is a subexpression that is evaluated, a node that is visited, an item that is copied, or eight bytes of
    /// a value that are read.
    pub steps: u64,
    /// The items in one sequence. Those of all the sequences in use at one time may be twice as many.
    pub items: usize,
    /// The bytes in one string that the expression computes.
    pub string_bytes: usize,
}

impl Default for Limits {
    fn default() -> Self {
        Self { steps: 100_000_000, items: 10_000_000, string_bytes: 100_000_000 }
    }
}

/// What one evaluation has left of its [`Limits`].
pub(crate) struct Budget {
    limits: Limits,
    steps_left: u64,
    /// The items of the operands that are waiting for the current one.
    pub held: usize,
}

impl Budget {
    pub fn new(limits: Limits) -> Self {
        Self { limits, steps_left: limits.steps, held: 0 }
    }

    pub fn left(&self) -> u64 {
        self.steps_left
    }

    /// Starts a further evaluation, which may take so many steps.
    pub fn renew(&mut self, steps: u64) {
        (self.steps_left, self.held) = (steps.min(self.limits.steps), 0);
    }

    pub fn spent(&self) -> u64 {
        self.limits.steps - self.steps_left
    }

    pub fn spend(&mut self, steps: usize) -> Result<()> {
        self.steps_left =
            std::mem::take(&mut self.steps_left).checked_sub(steps as u64).ok_or_else(|| {
                let message =
                    format!("the expression takes more than the limit of {} steps", self.limits.steps);
                Error::over_limit("limit-xpath-steps", message)
            })?;
        Ok(())
    }

    /// Fails if a further sequence may not have `length` items.
    pub fn allow_items(&self, length: usize) -> Result<()> {
        self.allow(length, self.held.saturating_add(length))
    }

    /// Fails if a sequence whose items are held already may not have so many.
    pub fn allow_length(&self, length: usize) -> Result<()> {
        self.allow(length, self.held)
    }

    fn allow(&self, length: usize, all: usize) -> Result<()> {
        let most = self.limits.items;
        let message = match length {
            _ if length > most => format!("a sequence has more than the limit of {most} items"),
            _ if all.saturating_sub(SMALL_OPERANDS) / 2 > most => {
                format!("the sequences in use have more than twice the limit of {most} items")
            }
            _ => return Ok(()),
        };
        Err(Error::over_limit("limit-xpath-items", message))
    }

    /// Appends `piece` to a string that the expression computes.
    pub fn append(&mut self, string: &mut String, piece: &str) -> Result<()> {
        self.allow_string(string.len() + piece.len())?;
        self.spend(1 + piece.len() / BYTES_PER_STEP)?;
        string.push_str(piece);
        Ok(())
    }

    /// Fails if a string may not have `length` bytes.
    pub fn allow_string(&self, length: usize) -> Result<()> {
        if length <= self.limits.string_bytes {
            return Ok(());
        }
        let message = format!("a string is longer than the limit of {} bytes", self.limits.string_bytes);
        Err(Error::over_limit("limit-xpath-string", message))
    }
}

/// Where the machine stack stood when a run began. The recursion of functions and variables may take 640 KB from there.
#[derive(Clone, Copy)]
pub(crate) struct Stack(usize);

impl Stack {
    #[inline(always)]
    pub fn here() -> Self {
        let local = 0_u8;
        Self(std::ptr::from_ref(std::hint::black_box(&local)).addr())
    }

    pub fn is_full(self) -> bool {
        self.0.abs_diff(Self::here().0) > 640 << 10
    }
}
