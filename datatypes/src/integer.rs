//! Integers of any size, with the few operations that calendars need.
//!
//! Those that fit 64 bits allocate nothing. The others are kept in a decimal base, so that every
//! operation is linear in the digits; a binary big-number library would parse in quadratic time.

use std::cmp::Ordering;

use super::key;

const BASE: i64 = 1_000_000_000;
const BASE_DIGITS: usize = 9;

/// Equal values have equal representations.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Integer {
    Small(i64),
    /// Limbs, least first. All have the number's sign and are below [`BASE`] in size; the last is not zero.
    Large(Vec<i64>),
}

impl Integer {
    /// `digits` are ASCII digits; none at all mean zero.
    pub(crate) fn parse(digits: &str) -> Self {
        let value = |digits: &[u8]| digits.iter().fold(0, |sum, digit| sum * 10 + i64::from(digit - b'0'));
        if digits.len() <= 2 * BASE_DIGITS {
            return Self::Small(value(digits.as_bytes()));
        }
        Self::from_limbs(digits.as_bytes().rchunks(BASE_DIGITS).map(value).collect())
    }

    fn limbs(&self) -> Vec<i64> {
        match *self {
            Self::Small(value) => vec![value % BASE, value / BASE % BASE, value / BASE / BASE],
            Self::Large(ref limbs) => limbs.clone(),
        }
    }

    /// Takes limbs of any sign, up to `BASE * BASE` in size.
    fn from_limbs(mut limbs: Vec<i64>) -> Self {
        let mut carry = 0;
        for limb in &mut limbs {
            (*limb, carry) = ((*limb + carry) % BASE, (*limb + carry) / BASE);
        }
        limbs.extend([carry % BASE, carry / BASE]);
        let sign = limbs.iter().rfind(|&&limb| limb != 0).map_or(0, |limb| limb.signum());
        let mut borrow = 0;
        for limb in &mut limbs {
            *limb -= borrow;
            borrow = if *limb * sign < 0 { sign } else { 0 };
            *limb += borrow * BASE;
        }
        while limbs.pop_if(|limb| *limb == 0).is_some() {}
        let small = limbs.iter().rev().try_fold(0i64, |sum, &limb| sum.checked_mul(BASE)?.checked_add(limb));
        small.map_or(Self::Large(limbs), Self::Small)
    }

    /// `self * factor + addend`, where `factor` is at most `BASE / 2` in size.
    #[inline]
    pub(crate) fn mul_add(&self, factor: i32, addend: &Self) -> Self {
        if let (Self::Small(a), Self::Small(b)) = (self, addend)
            && let Some(result) = a.checked_mul(factor.into()).and_then(|product| product.checked_add(*b))
        {
            return Self::Small(result);
        }
        self.mul_add_limbs(factor.into(), addend)
    }

    #[cold]
    fn mul_add_limbs(&self, factor: i64, addend: &Self) -> Self {
        let (limbs, mut sum) = (self.limbs(), addend.limbs());
        sum.resize(sum.len().max(limbs.len()), 0);
        for (total, limb) in sum.iter_mut().zip(limbs) {
            *total += limb * factor;
        }
        Self::from_limbs(sum)
    }

    #[inline]
    pub(crate) fn plus(&self, addend: i64) -> Self {
        self.mul_add(1, &Self::Small(addend))
    }

    pub(crate) fn negated(&self) -> Self {
        self.mul_add(-1, &Self::Small(0))
    }

    /// The quotient, rounded down, and the remainder. `divisor` is positive and below [`BASE`].
    #[inline]
    pub(crate) fn div_rem(&self, divisor: i64) -> (Self, i64) {
        if let Self::Small(value) = self {
            return (Self::Small(value.div_euclid(divisor)), value.rem_euclid(divisor));
        }
        let (mut limbs, mut rest) = (self.limbs(), 0);
        for limb in limbs.iter_mut().rev() {
            let dividend = rest * BASE + *limb;
            (*limb, rest) = (dividend.div_euclid(divisor), dividend.rem_euclid(divisor));
        }
        (Self::from_limbs(limbs), rest)
    }

    pub(crate) fn to_u64(&self) -> Option<u64> {
        // A tenth of any `u64` is small.
        let (Self::Small(tens), ones) = self.div_rem(10) else { return None };
        u64::try_from(tens).ok()?.checked_mul(10)?.checked_add(ones as u64)
    }

    pub(crate) fn signum(&self) -> i64 {
        match self {
            Self::Small(value) => value.signum(),
            Self::Large(limbs) => limbs.last().map_or(0, |limb| limb.signum()),
        }
    }

    pub(crate) fn write_key(&self, out: &mut Vec<u8>) {
        match self {
            Self::Small(value) => {
                out.push(0);
                out.extend_from_slice(&value.to_le_bytes());
            }
            Self::Large(limbs) => {
                out.push(1);
                key::count(limbs.len(), out);
                out.extend(limbs.iter().flat_map(|&limb| (limb as i32).to_le_bytes()));
            }
        }
    }
}

impl Ord for Integer {
    fn cmp(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Small(a), Self::Small(b)) => a.cmp(b),
            _ => other.mul_add(-1, self).signum().cmp(&0),
        }
    }
}

impl PartialOrd for Integer {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}
