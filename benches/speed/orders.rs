//! Purchase orders of any size for the example schema.

use fastrand::Rng;

pub const SCHEMA: &str = include_str!("../../examples/order.xsd");

const ENGLISH: &str =
    "green tea cast-iron teapot porcelain cup large small steel kettle garden hose desk lamp";
const RUSSIAN: &str =
    "зелёный чай чугунный чайник фарфоровая чашка большой малый стальной садовый шланг лампа";
const CHINESE: &str = "绿茶 铸铁茶壶 陶瓷茶杯 大号 小号 不锈钢水壶 花园软管 办公台灯 礼品包装";
const FRENCH: &str = "thé vert théière en fonte tasse grande petite acier bouilloire tuyau lampe de bureau";
const JAPANESE: &str = "緑茶 鉄瓶 磁器のカップ 大 小 やかん 散水ホース 卓上ランプ 贈答用";

#[derive(Clone, Copy)]
pub struct Style {
    line_end: &'static str,
    indent: &'static str,
    words: &'static str,
}

impl Style {
    pub const USUAL: Self = Self { line_end: "\n", indent: "  ", words: ENGLISH };
    pub const FRENCH: Self = Self { words: FRENCH, ..Self::USUAL };
    pub const JAPANESE: Self = Self { words: JAPANESE, ..Self::USUAL };
    pub const UNUSUAL: [(&str, Self); 4] = [
        ("no-white-space", Self { line_end: "", indent: "", ..Self::USUAL }),
        ("crlf-tabs", Self { line_end: "\r\n", indent: "\t", ..Self::USUAL }),
        ("russian", Self { words: RUSSIAN, ..Self::USUAL }),
        ("chinese", Self { words: CHINESE, ..Self::USUAL }),
    ];
}

struct Writer<'a> {
    text: String,
    style: Style,
    words: Vec<&'static str>,
    rng: &'a mut Rng,
}

impl Writer<'_> {
    fn line(&mut self, depth: usize, line: &str) {
        self.text.extend([&self.style.indent.repeat(depth), line, self.style.line_end]);
    }

    fn phrase(&mut self, name: &str) {
        let count = self.rng.usize(1..=5);
        let words: Vec<_> = (0..count).map(|_| self.words[self.rng.usize(..self.words.len())]).collect();
        self.line(2, &format!("<{name}>{}</{name}>", words.join(" ")));
    }

    fn address(&mut self) {
        let (country, postcode) = (letters(2, self.rng), self.rng.u32(1000..100_000));
        self.line(1, &format!(r#"<shipTo country="{country}">"#));
        ["name", "street", "city"].into_iter().for_each(|name| self.phrase(name));
        self.line(2, &format!("<postcode>{postcode}</postcode>"));
        self.line(1, "</shipTo>");
    }

    fn item(&mut self) {
        let rng = &mut *self.rng;
        let gift = if rng.u8(..5) == 0 { r#" gift="true""# } else { "" };
        let start = format!(r#"<item sku="{}-{:04}"{gift}>"#, letters(3, rng), rng.u32(..10_000));
        let (quantity, price) = (rng.u32(1..100), 10_f64.powf(3.5 * rng.f64()));
        let (currency, date) = (["CHF", "EUR", "GBP", "USD"][rng.usize(..4)], date(rng));
        self.line(1, &start);
        self.phrase("description");
        self.line(2, &format!("<quantity>{quantity}</quantity>"));
        self.line(2, &format!(r#"<price currency="{currency}">{price:.2}</price>"#));
        match self.rng.u8(..10) {
            0..5 => self.line(2, &format!("<deliverBy>{date}</deliverBy>")),
            5..7 => self.phrase("collectAt"),
            _ => {}
        }
        self.line(1, "</item>");
    }
}

pub fn letters(count: usize, rng: &mut Rng) -> String {
    (0..count).map(|_| rng.uppercase()).collect()
}

pub fn date(rng: &mut Rng) -> String {
    format!("{}-{:02}-{:02}", rng.u32(1999..2030), rng.u32(1..=12), rng.u32(1..=28))
}

/// A valid order of about `size` bytes.
pub fn order(size: usize, style: Style, rng: &mut Rng) -> String {
    const HALF_AN_ITEM: usize = 100;
    let root = format!(
        r#"<order xmlns="urn:example:order" number="{}" placed="{}">"#,
        rng.u32(1..100_000),
        date(rng)
    );
    let mut writer = Writer { text: String::new(), style, words: style.words.split(' ').collect(), rng };
    writer.line(0, r#"<?xml version="1.0" encoding="UTF-8"?>"#);
    writer.line(0, &root);
    writer.address();
    writer.item();
    while writer.text.len() + HALF_AN_ITEM < size {
        writer.item();
    }
    writer.line(0, "</order>");
    writer.text
}
