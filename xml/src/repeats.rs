//! Finds a repeated attribute name, in O(n log n) and without allocating once warm.

/// Up to this many keys, comparing every pair is quicker than sorting.
const FEW: usize = 8;

/// The first index below `len` whose key an earlier one has too. `order` is scratch memory.
#[inline]
pub(super) fn first_repeat<K: Ord>(
    len: usize,
    key: impl Fn(usize) -> K,
    order: &mut Vec<usize>,
) -> Option<usize> {
    if len <= FEW {
        return (1..len).find(|&later| {
            let later_key = key(later);
            (0..later).any(|earlier| key(earlier) == later_key)
        });
    }
    order.clear();
    order.extend(0..len);
    order.sort_unstable_by_key(|&index| (key(index), index));
    order.windows(2).filter(|pair| key(pair[0]) == key(pair[1])).map(|pair| pair[1]).min()
}
