//! Prints the header that the library's source gives. In `embed/c`:
//!
//!     cargo run --release -p xsdjit-header > include/xsdjit.h

fn main() {
    print!("{}", include_str!(concat!(env!("OUT_DIR"), "/xsdjit.h")));
}
