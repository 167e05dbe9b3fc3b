//! Generated input: results do not depend on cuts, on the window's size or on the instruction set.

use proptest::prelude::*;
use proptest::sample::{Index, select};
use xsdjit_xml::simd::{Isa, PADDING};
use xsdjit_xml::{Position, Window, XmlOptions};

use crate::{read_cut, read_whole};

#[rustfmt::skip]
const PROLOGS: &[&str] = &[
    "", "\u{FEFF}", "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\r\n", "<?xml version='1.0' encoding='cp1252'?>",
    "<!DOCTYPE a SYSTEM 'a.dtd'>",
    "<!DOCTYPE a [<!ENTITY % p '<!ENTITY e \"x&#13;\">'>\r\n%p;<!-- --><!ATTLIST b c ID ' &e; '>]>",
];

#[rustfmt::skip]
const CONTENT: &[&str] = &[
    "text", "é中😀", " ", "\r", "\n", "\r\n", "]", "]]", "&amp;", "&#x41;", "&e;", "<b/>", "<!-- - é\r\n-->", "<?p ?? ?>",
    "<![CDATA[]]]\r\n]]>", "<b c=' &lt;\r\n' d=\">\"></b\n>", "<p:b xmlns:p='u' p:a-name-that-is-longer-than-a-vector='1'/>",
];

proptest! {
    #![proptest_config(ProptestConfig::with_cases(3000))]

    #[test]
    fn documents_sound_and_damaged(
        prolog in select(PROLOGS),
        content in prop::collection::vec(select(CONTENT), 0..30),
        is_utf16 in prop::bool::weighted(0.2),
        damage in prop::collection::vec((any::<Index>(), prop_oneof![any::<u8>(), select(&b"<>&'\"-]?:%"[..])]), 0..3),
        pieces in prop::collection::vec(1..40usize, 1..6),
        capacity in 0..200usize,
        isa in select(Isa::available().collect::<Vec<_>>()),
    ) {
        let text = format!("{prolog}<a>{}</a>\n", content.concat());
        let mut bytes = if is_utf16 { text.encode_utf16().flat_map(u16::to_le_bytes).collect() } else { text.into_bytes() };
        for (index, byte) in damage {
            *index.get_mut(&mut bytes) = byte;
        }
        let options = XmlOptions::default();
        prop_assert_eq!(read_cut(&bytes, &options, &pieces, capacity, isa), read_whole(&bytes, &options));
    }

    #[test]
    fn any_bytes_in_a_legacy_encoding(
        label in select(&["EUC-JP", "EUC-KR", "GB18030", "Big5-HKSCS", "cp950", "ISO-2022-JP", "IBM857", "ascii"][..]),
        bytes in prop::collection::vec(select(&b"\xA1\xA1\xA1\xA2\xA2\xA3\xA0\xC1\xC7\xE8\x8FDE0"[..]), 0..30),
        pieces in prop::collection::vec(1..9usize, 1..6),
        capacity in 0..80usize,
    ) {
        let (bytes, options) = (crate::encodings::declared(label, &bytes), XmlOptions::default());
        prop_assert_eq!(read_cut(&bytes, &options, &pieces, capacity, Isa::best()), read_whole(&bytes, &options));
    }

    #[test]
    fn positions_in_any_order_as_the_window_moves(
        text in "<a([aé😀]{0,20}[\r\n]{0,3}){0,12}",
        steps in prop::collection::vec((1..60usize, any::<[Index; 4]>()), 1..20),
    ) {
        let (mut window, mut input) = (Window::new(64, Isa::best()), text.as_bytes());
        for (len, indices) in steps {
            input = &input[window.fill(&input[..len.min(input.len())], false)..];
            let places = indices.map(|index| window.text().floor_char_boundary(index.index(window.text().len() + 1)));
            for place in places {
                let offset = window.offset() + place as u64;
                let before = text[..offset as usize].replace("\r\n", "\n");
                let lines: Vec<_> = before.split(['\r', '\n']).collect();
                let column = 1 + lines[lines.len() - 1].chars().count() as u64;
                prop_assert_eq!(window.position(offset), Position { line: lines.len() as u64, column });
            }
            #[allow(unsafe_code)]
            // SAFETY: the window promises that its padding may be read.
            let padding = unsafe { std::slice::from_raw_parts(window.as_ptr().add(window.text().len()), PADDING) };
            prop_assert_eq!(padding, [0; PADDING]);
            window.set_cursor(places[0]);
        }
    }
}
