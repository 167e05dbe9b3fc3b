#!/usr/bin/env python3
"""Writes xml/src/encoding/code_pages.rs from the JDK's charsets and glibc's iconv.

Where the two differ, the JDK counts, since Xerces-J reads by it. glibc gives the pages that the JDK lacks.
"""

import tempfile
from pathlib import Path

from charsets import SINGLES, Glibc, Jdk, Texts

DOS = [437, 737, 775, 850, 851, 852, 855, 856, 857, 858, *range(860, 866), 868, 869, 1125]
AIX = [921, 922, 1124, 1129]
EBCDIC = [37, 273, 277, 278, 280, 284, 285, 297, 420, 424, 500, 838, 870, 871, 875, 918, 1025, 1026, 1047]
EBCDIC += [1097, 1112, 1122, 1123, *range(1140, 1150), *range(1153, 1159), 1160, 1166]
# These are glibc's. The JDK's MacCyrillic is the edition before Ukrainian was added.
NAMED = ["ISO-8859-9", "ISO-8859-11", "KOI8-U", "KOI8-RU", "MacCyrillic"]

HEAD = """\
//! The tables of the single-byte encodings. `tests/peers/code_pages.py` writes this file.

use super::code_page::{CodePage, NONE};
"""


def array(texts: Texts) -> str:
    codes = ["  NONE" if text is None else f"0x{ord(text):04X}" for text in texts]
    rows = (f"    {','.join(codes[at : at + 16])},\n" for at in range(0, len(codes), 16))
    return f"&[\n{''.join(rows)}]"


def static(name: str, texts: Texts, is_ebcdic: bool) -> str:
    start = f"pub(super) static {name.upper().replace('-', '_')}: CodePage = CodePage::"
    if is_ebcdic:
        return f'{start}ebcdic("{name}", EBCDIC_CONTROLS, {array(texts[64:])});\n'
    first = next(byte for byte, text in enumerate(texts) if text != chr(byte))
    return f'{start}ascii("{name}", {array(texts[first - first % 16 :])});\n'


def main() -> None:
    with tempfile.TemporaryDirectory() as classes:
        glibc, jdk = Glibc(), Jdk(classes)
        known = {label for labels in jdk.names.values() for label in labels}
        pages = {
            number: (jdk if f"cp{number:03}" in known else glibc).decode(f"cp{number:03}", SINGLES)
            for number in sorted(DOS + AIX + EBCDIC)
        }
    controls = pages[37][:64]
    controls[0x15] = controls[0x25] = "\n"
    parts = [
        HEAD,
        "pub(super) fn numbered(number: u32) -> Option<&'static CodePage> {\n    Some(match number {\n"
        + "".join(f"        {number} => &IBM{number:03},\n" for number in pages)
        + "        _ => return None,\n    })\n}\n",
        "/// Both NL (0x15) and LF (0x25) are a line feed: mainframes end lines with either.\n"
        f"const EBCDIC_CONTROLS: &[u16; 64] = {array(controls)};\n",
        *(static(f"IBM{number:03}", texts, number in EBCDIC) for number, texts in pages.items()),
        *(static(name, glibc.decode(name, SINGLES), False) for name in NAMED),
    ]
    (Path(__file__).parents[2] / "xml/src/encoding/code_pages.rs").write_text("\n".join(parts))


if __name__ == "__main__":
    main()
