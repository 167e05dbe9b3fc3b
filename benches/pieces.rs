//! Compares feeding documents in pieces of 16 KB with validating them whole.
//!
//! The two take turns, so that a machine whose speed drifts favours neither.
//!
//!     cargo bench --bench pieces -- SCHEMA DOCUMENT...

use std::error::Error;
use std::time::Instant;

const PIECE: usize = 16 << 10;
const TURNS: usize = 201;

fn main() -> Result<(), Box<dyn Error>> {
    let mut paths = std::env::args_os().skip(1).filter(|argument| argument != "--bench");
    let (Some(schema), documents @ [_, ..]) =
        (paths.next(), &paths.map(std::fs::read).collect::<Result<Vec<_>, _>>()?[..])
    else {
        println!("usage: cargo bench --bench pieces -- SCHEMA DOCUMENT...");
        return Ok(());
    };
    let mut validator = xsdjit::Schema::open(schema)?.validator();
    let mut ratios = Vec::new();
    for _ in 0..TURNS {
        let start = Instant::now();
        documents.iter().try_for_each(|document| validator.validate(document))?;
        let (whole, start) = (start.elapsed(), Instant::now());
        for document in documents {
            document.chunks(PIECE).try_for_each(|piece| validator.feed(piece))?;
            validator.finish()?;
        }
        ratios.push(whole.div_duration_f64(start.elapsed()));
    }
    ratios.sort_by(f64::total_cmp);
    println!("pieces of 16 KB run at {:.0}% of the speed of whole documents", 100.0 * ratios[TURNS / 2]);
    Ok(())
}
