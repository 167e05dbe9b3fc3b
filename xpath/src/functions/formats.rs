//! The pictures of `format-number`, `format-integer` and `format-date`, with the default decimal format and in English.

use xsdjit_base::wording::quoted;
use xsdjit_datatypes::Builtin;
use xsdjit_datatypes::calendar::days_before_month;

use crate::error::{Error, Result};
use crate::value::{Atom, Decimal, Moment, Rounding, Value};

const MONTHS: [&str; 12] = [
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
];
const DAYS: [&str; 7] = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];
const ROMAN: [(i64, &str); 13] = [
    (1000, "M"),
    (900, "CM"),
    (500, "D"),
    (400, "CD"),
    (100, "C"),
    (90, "XC"),
    (50, "L"),
    (40, "XL"),
    (10, "X"),
    (9, "IX"),
    (5, "V"),
    (4, "IV"),
    (1, "I"),
];
/// The greatest width of a component of a date.
const WIDEST: usize = 100;

fn faulty(code: &'static str, picture: &str) -> Box<Error> {
    Error::new(code, format!("the picture {} is faulty, or not supported", quoted(picture)))
}

fn count_digits(picture: &str) -> usize {
    picture.bytes().filter(u8::is_ascii_digit).count()
}

/// Pads `digits` to the digits of `picture`, and puts commas where that has them. Evenly spaced ones go on to the left.
fn grouped(digits: &str, picture: &str) -> String {
    let places: Vec<_> =
        picture.rmatch_indices(',').zip(1..).map(|((at, _), commas)| picture.len() - at - commas).collect();
    let period =
        places.first().filter(|&&first| first > 0 && places.iter().zip(1..).all(|(&it, n)| it == n * first));
    let padded = "0".repeat(count_digits(picture).saturating_sub(digits.len())) + digits;
    let mut text = String::new();
    for (digit, after) in padded.chars().zip((0..padded.len()).rev()) {
        text.push(digit);
        if after > 0
            && period.map_or_else(|| places.binary_search(&after).is_ok(), |period| after % period == 0)
        {
            text.push(',');
        }
    }
    text
}

pub(super) fn number(number: &Atom<'_>, whole_picture: &str) -> Result<String> {
    let (is_negative, magnitude) = match &number.value {
        Value::Decimal(exact) => (exact.is_negative(), Some(exact.abs())),
        // The shortest digits are what the author sees.
        Value::Float(float) if !float.is_nan() => {
            let digits = float.abs().to_string();
            (
                float.is_sign_negative(),
                xsdjit_datatypes::Decimal::parse(&digits).as_ref().map(Decimal::from_parsed).transpose()?,
            )
        }
        _ => return Ok("NaN".to_owned()),
    };
    let (sign, picture) = match whole_picture.split_once(';') {
        Some((_, negative)) if is_negative => ("", negative),
        split => (if is_negative { "-" } else { "" }, split.map_or(whole_picture, |it| it.0)),
    };
    let is_active = |c: char| c.is_ascii_digit() || "#.,".contains(c);
    let (start, last) = picture
        .find(is_active)
        .zip(picture.rfind(is_active))
        .ok_or_else(|| faulty("FODF1310", whole_picture))?;
    let active = &picture[start..=last];
    let (whole, fraction) = active.split_once('.').unwrap_or((active, ""));
    if !active.chars().all(is_active)
        || fraction.contains(['.', ','])
        || !active.contains(|c| !".,".contains(c))
    {
        return Err(faulty("FODF1310", whole_picture));
    }
    let factor = if picture.contains('%') {
        100
    } else if picture.contains('\u{2030}') {
        1000
    } else {
        1
    };
    let digits = magnitude.map_or("Infinity".to_owned(), |magnitude| {
        let rounded =
            (&magnitude * &factor.into()).round(fraction.len() as i64, Rounding::HalfEven).to_string();
        let (before, after) = rounded.split_once('.').unwrap_or((&rounded, ""));
        let after = after.to_owned() + &"0".repeat(count_digits(fraction).saturating_sub(after.len()));
        let before = if before == "0" && !after.is_empty() { "" } else { before };
        grouped(before, whole) + if after.is_empty() { "" } else { "." } + &after
    });
    Ok(format!("{sign}{}{digits}{}", &picture[..start], &picture[last + 1..]))
}

pub(super) fn integer(number: i64, picture: &str) -> Result<String> {
    let mut text = String::new();
    match picture {
        "I" | "i" if (1..4000).contains(&number) => {
            let mut rest = number;
            for (value, letters) in ROMAN {
                text += &letters.repeat((rest / value) as usize);
                rest %= value;
            }
        }
        "A" | "a" if number > 0 => {
            let places =
                std::iter::successors(Some(number - 1), |rest| Some(rest / 26 - 1).filter(|&it| it >= 0));
            places.for_each(|rest| text.insert(0, char::from(b'A' + (rest % 26) as u8)));
        }
        "I" | "i" | "A" | "a" => text = number.to_string(),
        _ if count_digits(picture) > 0 && picture.chars().all(|c| c.is_ascii_digit() || "#,".contains(c)) => {
            text = if number < 0 { "-" } else { "" }.to_owned()
                + &grouped(&number.unsigned_abs().to_string(), picture);
        }
        _ => return Err(faulty("FODF1310", picture)),
    }
    Ok(if matches!(picture, "i" | "a") { text.to_lowercase() } else { text })
}

pub(super) fn moment(moment: &Moment, primitive: Builtin, picture: &str) -> Result<String> {
    let (mut text, mut rest) = (String::new(), picture);
    while let Some(at) = rest.find(['[', ']']) {
        text += &rest[..at];
        rest = &rest[at..];
        if rest.starts_with("[[") || rest.starts_with("]]") {
            text += &rest[..1];
            rest = &rest[2..];
            continue;
        }
        let (marker, after) = rest
            .strip_prefix('[')
            .and_then(|it| it.split_once(']'))
            .ok_or_else(|| faulty("FOFD1340", picture))?;
        let marker: String = marker.split_whitespace().collect();
        text += &component(moment, primitive, &marker).ok_or_else(|| faulty("FOFD1340", picture))?;
        rest = after;
    }
    Ok(text + rest)
}

/// The text of a marker such as `M01` or `MNn,*-3`.
fn component(moment: &Moment, primitive: Builtin, marker: &str) -> Option<String> {
    let (letter, rest) = marker.split_at_checked(1)?;
    let (form, width) = rest.rsplit_once(',').unwrap_or((rest, "*"));
    let bound = |text: &str| {
        if text == "*" {
            Some(None)
        } else {
            text.parse().ok().filter(|it| (1..=WIDEST).contains(it)).map(Some)
        }
    };
    let (least, most) = width.split_once('-').unwrap_or((width, "*"));
    let (least, mut most) = (bound(least)?.unwrap_or(0), bound(most)?);
    let fields = moment.fields();
    let (year, month) = (fields.year, fields.month);
    let day_in = |month: i64| days_before_month(year as i32, month as u8);
    // The first day of year 0 was a Saturday.
    let weekday = (day_in(month) + fields.day + 4).rem_euclid(7);
    let (has_date, has_time) = (primitive != Builtin::Time, primitive != Builtin::Date);
    let (number, name, usual) = match letter {
        "Y" if has_date => (year.abs(), None, "1"),
        "M" if has_date => (month, Some(MONTHS[month as usize - 1]), "1"),
        "D" if has_date => (fields.day, None, "1"),
        "d" if has_date => (day_in(month) - day_in(1) + fields.day, None, "1"),
        "F" if has_date => (weekday + 1, Some(DAYS[weekday as usize]), "n"),
        "H" if has_time => (fields.hour, None, "1"),
        "h" if has_time => ((fields.hour + 11) % 12 + 1, None, "1"),
        "P" if has_time => (0, Some(if fields.hour < 12 { "a.m." } else { "p.m." }), "n"),
        "m" if has_time => (fields.minute, None, "01"),
        "s" if has_time => (fields.second.round(0, Rounding::Floor).saturated(), None, "01"),
        "f" if has_time => {
            let seconds = fields.second.to_string();
            let mut digits = seconds.split_once('.').unwrap_or_default().1.to_owned();
            digits.truncate(most.unwrap_or(if form.len() > 1 { form.len() } else { WIDEST }));
            return Some(format!("{digits:0<0$}", least.max(count_digits(form)).clamp(1, WIDEST)));
        }
        "Z" | "z" => {
            let Some(zone) = moment.zone else { return Some(String::new()) };
            let (prefix, sign) = (if letter == "z" { "GMT" } else { "" }, if zone < 0 { '-' } else { '+' });
            let colon = if form.len() == 4 && count_digits(form) == 4 { "" } else { ":" };
            let offset = format!("{prefix}{sign}{:02}{colon}{:02}", zone.abs() / 60, zone.abs() % 60);
            return Some(if zone == 0 && form.ends_with('t') { "Z".to_owned() } else { offset });
        }
        _ => return None,
    };
    let form = if form.is_empty() { usual } else { form };
    if let (Some(name), "N" | "n" | "Nn") = (name, form) {
        let name = &name[..most.unwrap_or(WIDEST).min(name.len())];
        let cased = match form {
            "N" => name.to_uppercase(),
            "n" => name.to_lowercase(),
            _ => name.to_owned(),
        };
        return Some(format!("{cased:<least$}"));
    }
    let (form, is_ordinal) = form.strip_suffix('o').map_or((form, false), |form| (form, true));
    if count_digits(form) > 1 {
        most = most.or(Some(form.len()));
    }
    // Only a year loses its first digits.
    let kept = most
        .filter(|_| letter == "Y")
        .and_then(|most| 10_i64.checked_pow(most as u32))
        .map_or(number, |limit| number % limit);
    let ending = match (number % 10, number / 10 % 10) {
        _ if !is_ordinal => "",
        (1, 0 | 2..) => "st",
        (2, 0 | 2..) => "nd",
        (3, 0 | 2..) => "rd",
        _ => "th",
    };
    Some(format!("{:0>least$}{ending}", integer(kept, form).ok()?))
}
