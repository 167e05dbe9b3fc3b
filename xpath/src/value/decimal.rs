//! Exact arithmetic on `xs:decimal` and `xs:integer`. A number of up to 38 digits allocates nothing.

use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, Mul, Neg, Sub};

use dashu_int::IBig;
use dashu_int::ops::{BitTest, DivRemEuclid, UnsignedAbs};

use crate::error::{Error, Result};

/// The most digits in a number, which keeps each operation short. Every double has fewer.
const MAX_DIGITS: usize = 2000;
/// The digits after the point of a quotient that is about 1. F&O 6.2 asks for at least 18.
const QUOTIENT_DIGITS: usize = 18;

/// `coefficient / 10^scale`, with the least possible scale, so that equal values have equal fields.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Decimal {
    coefficient: IBig,
    scale: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Rounding {
    Floor,
    Ceiling,
    TowardZero,
    /// To the nearest, and a tie towards positive infinity.
    HalfUp,
    HalfEven,
}

fn power_of_ten(exponent: usize) -> IBig {
    IBig::from(10).pow(exponent)
}

/// `divisor` is not zero.
fn divide(dividend: IBig, divisor: IBig, rounding: Rounding) -> IBig {
    let (dividend, divisor) = if divisor < IBig::ZERO { (-dividend, -divisor) } else { (dividend, divisor) };
    let (floor, rest) = dividend.div_rem_euclid(&divisor);
    let against_half = || IBig::from(&rest << 1).cmp(&divisor);
    let goes_up = match rounding {
        Rounding::Floor => false,
        Rounding::Ceiling => !rest.is_zero(),
        Rounding::TowardZero => !rest.is_zero() && floor < IBig::ZERO,
        Rounding::HalfUp => against_half().is_ge(),
        Rounding::HalfEven => against_half().then(floor.bit(0).cmp(&false)).is_gt(),
    };
    floor + u8::from(goes_up)
}

fn too_long() -> Box<Error> {
    Error::over_limit(
        "limit-xpath-digits",
        format!("a number has more than the limit of {MAX_DIGITS} digits"),
    )
}

impl Decimal {
    fn new(mut coefficient: IBig, mut scale: usize) -> Self {
        while scale > 0 && &coefficient % 10_i8 == 0 {
            coefficient /= 10_i8;
            scale -= 1;
        }
        Self { coefficient, scale }
    }

    pub fn of_small(coefficient: i64, scale: usize) -> Self {
        Self::new(coefficient.into(), scale)
    }

    /// `whole` and `fraction` are the ASCII digits before and after the point.
    pub fn from_digits(is_negative: bool, whole: &str, fraction: &str) -> Result<Self> {
        if whole.len() + fraction.len() > MAX_DIGITS {
            return Err(too_long());
        }
        let digits = whole.bytes().chain(fraction.bytes());
        let magnitude = digits.fold(IBig::ZERO, |sum, digit| sum * 10_u8 + (digit - b'0'));
        Ok(Self::new(if is_negative { -magnitude } else { magnitude }, fraction.len()))
    }

    pub fn from_parsed(parsed: &xsdjit_datatypes::Decimal<'_>) -> Result<Self> {
        Self::from_digits(parsed.negative, &parsed.whole, &parsed.fraction)
    }

    /// The exact value of a double, unless it is infinite or NaN.
    pub fn exactly(double: f64) -> Option<Self> {
        if !double.is_finite() {
            return None;
        }
        let (biased, stored) =
            ((double.to_bits() >> 52 & 0x7FF) as isize, double.to_bits() & ((1 << 52) - 1));
        let mantissa = if biased == 0 { stored } else { stored | 1 << 52 };
        if mantissa == 0 {
            return Some(Self::default());
        }
        let exponent = biased.max(1) - 1075 + mantissa.trailing_zeros() as isize;
        let odd = IBig::from(mantissa >> mantissa.trailing_zeros());
        let odd = if double < 0.0 { -odd } else { odd };
        let shift = exponent.unsigned_abs();
        Some(if exponent < 0 {
            Self::new(odd * IBig::from(5).pow(shift), shift)
        } else {
            Self::new(odd << shift, 0)
        })
    }

    /// Fails if an operation has given too many digits.
    pub fn bounded(self) -> Result<Self> {
        if self.digits().max(self.scale) > MAX_DIGITS { Err(too_long()) } else { Ok(self) }
    }

    /// The digits of the coefficient, or one fewer.
    pub fn digits(&self) -> usize {
        self.coefficient.bit_len() * 30_103 / 100_000
    }

    /// The digits after the point.
    pub fn scale(&self) -> usize {
        self.scale
    }

    pub fn is_zero(&self) -> bool {
        self.coefficient.is_zero()
    }

    pub fn is_negative(&self) -> bool {
        self.coefficient < IBig::ZERO
    }

    pub fn abs(&self) -> Self {
        if self.is_negative() { -self } else { self.clone() }
    }

    /// The value times ten to the power of [`Self::scale`], if that fits.
    pub fn small_coefficient(&self) -> Option<i64> {
        (&self.coefficient).try_into().ok()
    }

    /// The value, if it is whole and fits.
    pub fn to_i64(&self) -> Option<i64> {
        i64::try_from(&self.coefficient).ok().filter(|_| self.scale == 0)
    }

    /// The nearest value that fits, for a whole number.
    pub fn saturated(&self) -> i64 {
        self.to_i64().unwrap_or(if self.is_negative() { i64::MIN } else { i64::MAX })
    }

    pub fn to_f64(&self) -> f64 {
        self.to_i64().map_or_else(|| self.to_string().parse().unwrap_or(f64::NAN), |whole| whole as f64)
    }

    /// Going through a double would round twice.
    pub fn to_f32(&self) -> f32 {
        self.to_i64().map_or_else(|| self.to_string().parse().unwrap_or(f32::NAN), |whole| whole as f32)
    }

    /// The coefficient that this value has at `scale`, which is no less than its own.
    fn at_scale(&self, scale: usize) -> IBig {
        if scale == self.scale {
            self.coefficient.clone()
        } else {
            &self.coefficient * power_of_ten(scale - self.scale)
        }
    }

    /// Keeps `places` digits after the point. A negative number rounds to tens, hundreds and so on.
    pub fn round(&self, places: i64, rounding: Rounding) -> Self {
        let places = places.clamp(-2 * MAX_DIGITS as i64, self.scale as i64);
        let dropped = power_of_ten((self.scale as i64 - places) as usize);
        let kept = divide(self.coefficient.clone(), dropped, rounding);
        let size = places.unsigned_abs() as usize;
        if places < 0 { Self::new(kept * power_of_ten(size), 0) } else { Self::new(kept, size) }
    }

    /// The quotient with `places` digits after the point, unless `divisor` is zero.
    pub fn divide_to(&self, divisor: &Self, places: usize, rounding: Rounding) -> Option<Self> {
        if divisor.is_zero() {
            return None;
        }
        let scale = self.scale.max(divisor.scale);
        Some(Self::new(divide(self.at_scale(scale + places), divisor.at_scale(scale), rounding), places))
    }

    /// The operator `div`. Small quotients get further digits, so that none rounds to zero.
    pub fn divide(&self, divisor: &Self) -> Option<Self> {
        let leading_zeros = (divisor.digits() + self.scale).saturating_sub(self.digits() + divisor.scale);
        let places = if leading_zeros < QUOTIENT_DIGITS / 2 { 0 } else { leading_zeros } + QUOTIENT_DIGITS;
        self.divide_to(divisor, places.max(self.scale), Rounding::HalfEven)
    }
}

impl<T: Into<i128>> From<T> for Decimal {
    fn from(whole: T) -> Self {
        Self { coefficient: whole.into().into(), scale: 0 }
    }
}

impl Add for &Decimal {
    type Output = Decimal;

    fn add(self, other: Self) -> Decimal {
        let scale = self.scale.max(other.scale);
        Decimal::new(self.at_scale(scale) + other.at_scale(scale), scale)
    }
}

impl Sub for &Decimal {
    type Output = Decimal;

    fn sub(self, other: Self) -> Decimal {
        self.add(&other.neg())
    }
}

impl Mul for &Decimal {
    type Output = Decimal;

    fn mul(self, other: Self) -> Decimal {
        Decimal::new(&self.coefficient * &other.coefficient, self.scale + other.scale)
    }
}

impl Neg for &Decimal {
    type Output = Decimal;

    fn neg(self) -> Decimal {
        Decimal { coefficient: -&self.coefficient, scale: self.scale }
    }
}

impl Ord for Decimal {
    fn cmp(&self, other: &Self) -> Ordering {
        let scale = self.scale.max(other.scale);
        self.at_scale(scale).cmp(&other.at_scale(scale))
    }
}

impl PartialOrd for Decimal {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl fmt::Display for Decimal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = format!("{:0>1$}", (&self.coefficient).unsigned_abs().to_string(), self.scale + 1);
        let (whole, fraction) = digits.split_at(digits.len() - self.scale);
        let (sign, point) =
            (if self.is_negative() { "-" } else { "" }, if self.scale > 0 { "." } else { "" });
        write!(f, "{sign}{whole}{point}{fraction}")
    }
}
