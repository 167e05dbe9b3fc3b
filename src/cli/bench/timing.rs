//! The loop that times every engine.
//!
//! This file is also copied into the crate that times generated code, so it uses nothing but the public API.

use std::hint::black_box;
use std::time::{Duration, Instant};

use crate::{Error, Schema, Validator};

/// The shortest time that is measured. The best batch counts, since noise only ever slows one down.
const BATCH: Duration = Duration::from_millis(10);
/// The fewest bytes between two looks at the clock.
const ROUND_BYTES: usize = 256 << 10;

pub struct Document {
    pub bytes: Vec<u8>,
    /// Only with `--load-dtd`, where the document's location matters.
    pub validator: Option<Validator>,
}

/// A document that only rules fail has been read to its end, so it can be timed.
#[inline]
pub fn but_findings(verdict: Result<(), Error>) -> Result<(), Error> {
    verdict.or_else(|error| {
        if error.diagnostics().iter().all(|it| it.finding().is_some()) { Ok(()) } else { Err(error) }
    })
}

/// In millions of bytes a second, or `None` if a document fails.
pub fn speed(schema: &Schema, documents: &mut [Document], duration: Duration) -> Option<f64> {
    let bytes: usize = documents.iter().map(|document| document.bytes.len()).sum();
    let repeats = ROUND_BYTES.div_ceil(bytes);
    let (start, mut best) = (Instant::now(), 0.0_f64);
    while best == 0.0 || start.elapsed() < duration {
        let (batch, mut done) = (Instant::now(), 0);
        while done == 0 || batch.elapsed() < BATCH {
            for _ in 0..repeats {
                for Document { bytes, validator } in &mut *documents {
                    let verdict = match validator {
                        Some(validator) => validator.validate(black_box(bytes)),
                        None => schema.validate(black_box(bytes)),
                    };
                    but_findings(verdict).ok()?;
                }
            }
            done += repeats * bytes;
        }
        best = best.max(done as f64 / batch.elapsed().as_secs_f64() / 1e6);
    }
    Some(best)
}
