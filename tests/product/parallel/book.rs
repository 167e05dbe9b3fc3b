//! Random documents for `join.xsd`, full of what a worker can guess wrongly.
//!
//! One without faults is valid.

use fastrand::Rng;

pub const ENTRIES: usize = 40;
const DEEPEST: usize = 5;

pub struct Book<'a> {
    rng: &'a mut Rng,
    text: String,
    line_end: &'static str,
    /// How many of a thousand chances for a fault are taken.
    faults: u32,
    /// Whether prefixes change within the document.
    rebinds: bool,
    /// What names the schema's namespace here, with its colon.
    prefix: &'static str,
    /// The number of IDs and rows so far.
    serial: usize,
}

impl<'a> Book<'a> {
    pub fn write(faults: u32, rng: &'a mut Rng) -> String {
        let line_end = ["\n", "\r\n", "\r", ""][rng.usize(..4)];
        let (prefix, rebinds) = (["", "a:"][rng.usize(..2)], rng.bool());
        let mut book = Self { rng, text: String::new(), line_end, faults, rebinds, prefix, serial: 0 };
        book.write_any(&["", "\u{FEFF}", "<?xml version='1.0'?>\n", "<!-- <book> -->", "<!DOCTYPE book>"]);
        let bindings = " xmlns='urn:join' xmlns:a='urn:join' xmlns:q='urn:q' \
                        xmlns:xs='http://www.w3.org/2001/XMLSchema' \
                        xmlns:xsi='http://www.w3.org/2001/XMLSchema-instance'";
        book.tagged("book", bindings, |book| {
            (0..ENTRIES).for_each(|index| book.entry(index));
            book.number("end");
        });
        book.text
    }

    fn pick(&mut self, choices: &[&'static str]) -> &'static str {
        choices[self.rng.usize(..choices.len())]
    }

    fn write_any(&mut self, choices: &[&str]) {
        self.text += choices[self.rng.usize(..choices.len())];
    }

    fn is_faulty(&mut self) -> bool {
        self.rng.u32(..1000) < self.faults
    }

    fn either<T>(&mut self, right: T, wrong: T) -> T {
        if self.is_faulty() { wrong } else { right }
    }

    /// What looks like valid content, and is not content at all.
    fn decoy(&mut self) -> String {
        let p = self.prefix;
        let one = format!(
            "<{p}entry key='1'><{p}anchor>first</{p}anchor></{p}entry>{}<{p}see>1</{p}see>",
            self.line_end
        );
        one.repeat(self.rng.usize(1..6))
    }

    fn gap(&mut self) {
        let gap = match self.rng.u8(..60) {
            0 => format!("<!--{}-->", self.decoy()),
            1 => format!("<?note {}?>", self.decoy()),
            2 => "<!-- é 茶 𝄞 <![CDATA[ -->".to_owned(),
            3 => self.either("\t", "stray").to_owned(),
            _ => format!("{}  ", self.line_end),
        };
        self.text += &gap;
    }

    fn tagged(&mut self, name: &str, attributes: &str, content: impl FnOnce(&mut Self)) {
        let prefix = self.prefix;
        self.text += &format!("<{prefix}{name}{attributes}>");
        let start = self.text.len();
        content(self);
        if self.text.len() == start && self.rng.bool() {
            self.text.insert(start - 1, '/');
        } else {
            self.text += &format!("</{prefix}{name}>");
        }
    }

    fn element(&mut self, name: &str, attributes: &str, content: impl FnOnce(&mut Self)) {
        self.gap();
        let outer = self.prefix;
        let bindings;
        (self.prefix, bindings) = match self.rng.u8(..60) {
            0 if self.rebinds => ("b:", " xmlns:b='urn:join' xmlns:a='urn:other' xmlns=''"),
            1 if self.rebinds => ("a:", " xmlns:a='urn:join' xmlns:b='urn:other'"),
            2 if self.rebinds => ("", " xmlns='urn:join'"),
            3 if self.rebinds && self.is_faulty() => (outer, " xmlns='urn:other' xmlns:a='urn:other'"),
            _ => (outer, ""),
        };
        self.tagged(name, &format!("{bindings}{attributes}"), content);
        self.prefix = outer;
    }

    fn leaf(&mut self, name: &str, attributes: &str, value: &str) {
        self.element(name, attributes, |book| book.text += value);
    }

    fn number(&mut self, name: &str) {
        let right = self.pick(&["7", " 42 ", "1<!-- <x>2</x> -->3", "<![CDATA[5]]>", "&#56;"]);
        let value = self.either(right, "née");
        self.leaf(name, "", value);
    }

    /// A count within the bounds and often at one, or as a fault just outside them.
    fn count(&mut self, least: usize, most: usize) -> usize {
        let right = [least, most, self.rng.usize(least..=most)][self.rng.usize(..3)];
        let wrong = [least - 1, most + 1][self.rng.usize(..2)];
        if (0..5).any(|_| self.is_faulty()) { wrong } else { right }
    }

    fn id(&mut self) -> String {
        self.serial += 1;
        let earlier = self.rng.usize(1..=self.serial);
        format!("i{}", self.either(self.serial, earlier))
    }

    fn entry(&mut self, index: usize) {
        let other = self.rng.usize(..ENTRIES);
        let key = self.either(index, other);
        let title =
            self.pick(&["", "é 茶 𝄞", "> /> &lt;entry key=\"1\">", "a\r\nb\nc"]).repeat(self.rng.usize(..8));
        self.element("entry", &format!(" key='{key}' title='{title}'"), |book| {
            // Links lead to these, forwards and backwards.
            book.leaf("anchor", "", &format!("e{index}"));
            (0..book.rng.usize(..4)).for_each(|_| book.part(0));
        });
    }

    fn part(&mut self, depth: usize) {
        let target = self.rng.usize(..ENTRIES);
        let target = self.either(target, ENTRIES + target);
        match self.rng.u8(..17) {
            0..3 if depth < DEEPEST => drop(self.section(depth + 1)),
            0..4 => self.leaf("see", "", &format!("0{target}")),
            4 => self.leaf("link", "", &format!("e{target} e0")),
            5 => {
                let name = self.either("q:x", "unbound:x");
                self.leaf("name", "", name);
            }
            6 => {
                let decoy = self.decoy();
                self.leaf("code", "", &format!("<![CDATA[{decoy}<!--]]>"));
            }
            7 => {
                let attributes = self.pick(&["", " xsi:type='xs:int'", " xsi:nil='true'"]);
                let value = self.either(if attributes.contains("nil") { "" } else { "12" }, "1.5");
                self.leaf("amount", attributes, value);
            }
            8 => self.element("text", "", |book| book.prose(0)),
            9 => self.element("card", "", Self::card),
            10 => self.element("list", "", |book| (0..book.count(20, 30)).for_each(|_| book.number("code"))),
            11 => self.element("pairs", "", |book| {
                for _ in 0..book.count(10, 12) {
                    (0..book.count(1, 2)).for_each(|_| book.number("x"));
                    book.number("y");
                }
            }),
            12 => self.element("runs", "", |book| {
                let runs = book.rng.usize(1..=2);
                (0..book.count(10 * runs, 12 * runs)).for_each(|_| book.number("x"));
            }),
            13 if depth < DEEPEST => self.element("lax", "", |book| {
                book.leaf("code", " xmlns:o='urn:o' o:x='1'", "<unknown><deeper/></unknown>");
                book.element("unknown", "", |book| drop(book.section(depth + 1)));
            }),
            // Keys and IDs do not count here, nor do faults.
            14 => self.element("skip", "", |book| {
                for _ in 0..book.rng.usize(..8) {
                    book.element("entry", " key='1'", |book| book.leaf("anchor", "", "e0"));
                    book.leaf("section", " id='e0'", "text");
                }
            }),
            _ => {
                let (name, id) = (self.either("anchor", "ancre"), self.id());
                self.leaf(name, "", &id);
            }
        }
    }

    /// Returns the rows in it, at any depth.
    fn section(&mut self, depth: usize) -> Vec<usize> {
        let (id, mut rows) = (self.id(), Vec::new());
        self.element("section", &format!(" id='{id}'"), |book| {
            for _ in 0..book.rng.usize(..9) {
                book.serial += 1;
                let (fresh, known) = (book.serial, book.rng.choice(&rows).copied());
                match (book.rng.u8(..6), known) {
                    (0, _) if depth < DEEPEST => rows.extend(book.section(depth + 1)),
                    (1, _) => book.part(depth),
                    (2, Some(known)) => {
                        let x = book.either(known, fresh);
                        book.leaf("use", &format!(" x='{x}' y=' é '"), "");
                    }
                    _ => {
                        let x = book.either(fresh, known.unwrap_or(1));
                        rows.push(x);
                        book.element("row", "", |book| {
                            book.leaf("x", "", &x.to_string());
                            (0..book.count(1, 1)).for_each(|_| book.leaf("y", "", "é"));
                        });
                    }
                }
            }
        });
        rows
    }

    fn prose(&mut self, depth: usize) {
        for _ in 0..self.rng.usize(..6) {
            self.write_any(&["thé vert ", "茶 𝄞", "a > b &amp; ]] ", "\r\n", "<![CDATA[<em></em>]]>"]);
            if depth < DEEPEST && self.rng.u8(..3) == 0 {
                let name = self.either("em", "see");
                self.element(name, "", |book| book.prose(depth + 1));
            }
        }
    }

    fn card(&mut self) {
        let mut names = vec!["name", "code", "text", "entry"];
        names.truncate(self.count(3, 4));
        names.extend(self.either(None, Some("name")));
        self.rng.shuffle(&mut names);
        for name in names {
            if name == "text" { self.element(name, "", |book| book.prose(0)) } else { self.number(name) }
        }
    }
}
