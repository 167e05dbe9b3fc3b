//! With `big_integers`, only the integers that their facets keep within 64 bits are Rust's own.

use xsdjit_object_tests::big::types::*;

use crate::parsed;

crate::readers!();

#[test]
fn integers_of_any_size_are_held() {
    let huge = "9".repeat(50);
    let Document::Big(big) = read(&format!(
        "<big serials='0 -{huge}'><integer>+07</integer><integer>-{huge}</integer>\
         <positive>18446744073709551616</positive><quantity>99</quantity><fits>18446744073709551615</fits></big>"
    ));
    assert_eq!(big.integer, [7.into(), parsed(&format!("-{huge}"))]);
    assert_eq!(big.positive.unwrap().to_scaled(), Some((1 << 64, 0)));
    assert_eq!(big.serials.unwrap()[1].to_string(), format!("-{huge}"));
    assert_eq!((big.quantity, big.fits), (Some(99), Some(u64::MAX)));
}
