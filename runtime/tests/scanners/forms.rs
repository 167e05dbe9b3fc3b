//! The patterns that values and facets are drawn from.

use xsdjit_datatypes::Builtin;

const YEAR: &str = "([0-9]{3}[1-9]|19[0-9]{2}|200[0-4]|[1-9][0-9]00)";
const MONTH: &str = "(0[0-9]|1[0-3]|02)";
const DAY: &str = "([0-3][0-9]|2[89]|3[01])";
const TIME: &str = r"([01][0-9]|2[0-35]):[0-6][0-9]:[0-6][0-9](\.[0-9]{1,12})?";
const ZONE: &str = r"(Z|[+\-](0[0-9]|1[3-5]):(00|[0-6][0-9]))?";
const DECIMAL: &str = r"[+\-]?([019]{0,3}(\.[059]{0,3})?|[0-9]{0,22}(\.[0-9]{0,30})?|1677721[5-8](\.[059])?)";
const NAME: &str = r"[a-zA-Z_:é1][a-zA-Z0-9_.\-]{0,9}([:é·][a-z0-9]{0,4})?([a-z]{15,60})?";

/// What mutations insert.
pub const NOISE: &[&str] = &[
    " ",
    "  ",
    "\t",
    "\n",
    "\r",
    "\r\n",
    "<",
    ">",
    "&",
    "]",
    "]]",
    "]]>",
    "\"",
    "'",
    "&lt;",
    "&gt;",
    "&amp;",
    "&quot;",
    "&apos;",
    "&amp",
    "&x;",
    "&#32;",
    "&#9;",
    "&#13;",
    "&#xD;",
    "&#xA;",
    "&#65;",
    "&#x3c;",
    "&#0;",
    "&#;",
    "&#x;",
    "&#X41;",
    "&#xD800;",
    "&#xFFFE;",
    "&#x110000;",
    "&#x10000;",
    "&#1;",
    "&#xFFFFFFFF;",
    "0",
    "00",
    "1",
    "2",
    "4",
    "9",
    "+",
    "-",
    ".",
    ",",
    ":",
    "/",
    "//",
    "?",
    "#",
    "%",
    "%4",
    "[",
    "=",
    "==",
    "e",
    "E",
    "T",
    "Z",
    "P",
    "S",
    "M",
    "a",
    "g",
    "A",
    "_",
    "@",
    "`",
    "{",
    "é",
    "×",
    "٣",
    "€",
    "𝄞",
    "\u{7F}",
    "\u{80}",
];

/// The usual spellings of a built-in type, with some that are just outside it.
pub fn forms(builtin: Builtin) -> String {
    use Builtin::*;
    match builtin {
        AnySimpleType | AnyAtomicType | Error | String | NormalizedString | Token => {
            r#"([a-z]{1,9}|[ \t\n\r]{1,3}|\r\n|[é€𝄞>'"\]]|&(lt|gt|amp|quot|apos|#233|#x1F600);){0,14}"#.into()
        }
        Language => "[a-zA-Z]{1,9}(-[a-z0-9]{0,9}){0,3}".into(),
        Nmtoken | Name | NcName | Id | Idref | Entity | QName | Notation => NAME.into(),
        Nmtokens | Idrefs | Entities => format!(r"{NAME}([ \n]{{1,2}}{NAME}){{0,3}}"),
        Boolean => "true|false|[012]|True".into(),
        Decimal => DECIMAL.into(),
        Float | Double => format!(r"{DECIMAL}([eE][+\-]?[0-9]{{1,3}})?|[+\-]?INF|NaN"),
        Duration | YearMonthDuration | DayTimeDuration => r"-?P([0-9]{1,3}Y)?([0-9]M)?([0-9]{1,3}D)?(T([0-9]H)?([0-9]{2}M)?([0-9](\.[0-9]{1,3})?S)?)?".into(),
        DateTime | DateTimeStamp => format!("{YEAR}-{MONTH}-{DAY}T{TIME}{ZONE}"),
        Time => format!("{TIME}{ZONE}"),
        Date => format!("{YEAR}-{MONTH}-{DAY}{ZONE}"),
        GYearMonth => format!("{YEAR}-{MONTH}{ZONE}"),
        GYear => format!("{YEAR}{ZONE}"),
        GMonthDay => format!("--{MONTH}-{DAY}{ZONE}"),
        GDay => format!("---{DAY}{ZONE}"),
        GMonth => format!("--{MONTH}{ZONE}"),
        HexBinary => "[0-9a-fA-F]{0,8}|[0-9A-F]{28,70}".into(),
        Base64Binary => r"(([A-Za-z0-9+/]{4}){1,9}( |\r?\n|&#13;\n)?){0,4}([a-z][AQgx]==|[a-z]{2}[AE4x]=)?".into(),
        AnyUri => r"([a-z1][a-z.+]{0,6}:)?(//)?([a-z/.?=:é]{1,12}|%[0-9A-G]{2}|&amp;){0,5}(#[a-z:/]{0,5})?".into(),
        _ => r"[+\-]?([0-9]{1,3}|[0-9]{1,25}|12[6-9]|25[56]|214748364[6-9]|922337203685477580[6-9]|1844674407370955161[4-7])"
            .into(),
    }
}

/// Patterns of all kinds: shapes, automata, and one whose automaton is too large.
pub const PATTERNS: &str = concat!(
    r"((\[A-Z\]|\\d|\[a-c0-9\]|\[^,\]|\.|\\w|\\c|-|x|é| |\(ab\|c\)|\(x\\d\?\))(\{[0-4]\}|\{[0-2],(2|3|9|40)\}|\{31\}|[?*+])?){1,4}",
    r"|\[ab\]\*a\[ab\]\{16\}|\.\*|\[^:Z\]\*|\.\{1,9\}|\\S\+",
);
