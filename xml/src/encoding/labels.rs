//! The names of the encodings: those of IANA's registry, of browsers, of the JDK and of glibc.
//!
//! Case and punctuation do not count, so the names here have neither. `tests/peers/charsets.py` checks that none of
//! the JDK's and glibc's is missing, and that none selects another encoding than it does there.

use encoding_rs as web;

use super::Encoding::{self, Amended, Ascii, Latin1, Library, Page, Utf8, Utf32};
use super::{amendments, code_pages};

/// The encoding that `label` names. A name of UTF-16 or UTF-32 says nothing of the byte order: the first bytes do.
pub(super) fn find(label: &str) -> Option<Encoding> {
    let mut buffer = [0; 48];
    let mut len = 0;
    for byte in label.bytes().filter(u8::is_ascii_alphanumeric) {
        *buffer.get_mut(len)? = byte.to_ascii_lowercase();
        len += 1;
    }
    let bare = str::from_utf8(&buffer[..len]).ok()?;
    named(bare).or_else(|| numbered(bare))
}

#[rustfmt::skip]
fn named(bare: &str) -> Option<Encoding> {
    Some(match bare {
        "utf8" | "csutf8" | "unicode11utf8" | "unicode20utf8" | "xunicode20utf8" | "isoir193" => Utf8,
        "utf16" | "utf16le" | "utf16be" | "csutf16" | "csutf16le" | "csutf16be" | "xutf16le" | "xutf16be"
        | "xutf16lebom" | "ucs2" | "ucs2le" | "ucs2be" | "iso10646ucs2" | "unicode" | "csunicode" | "unicodefeff"
        | "unicodefffe" | "unicodebig" | "unicodelittle" | "unicodebigunmarked" | "unicodelittleunmarked" => {
            Library(web::UTF_16LE)
        }
        "utf32" | "utf32le" | "utf32be" | "csutf32" | "csutf32le" | "csutf32be" | "xutf32le" | "xutf32be"
        | "utf32lebom" | "utf32bebom" | "xutf32lebom" | "xutf32bebom" | "ucs4" | "ucs4le" | "ucs4be" | "csucs4"
        | "iso10646ucs4" | "iso10646" => Utf32 { is_big_endian: true },
        "usascii" | "ascii" | "ascii7" | "us" | "iso646us" | "ansix34" | "ansix341968" | "ansix341986" | "isoir6"
        | "csascii" => Ascii,

        "latin1" | "l1" | "isolatin1" | "csisolatin1" | "isoir100" | "iso885911987" => Latin1,
        "latin2" | "l2" | "csisolatin2" | "isoir101" => iso_8859(2)?,
        "latin3" | "l3" | "csisolatin3" | "isoir109" => iso_8859(3)?,
        "latin4" | "l4" | "csisolatin4" | "isoir110" => iso_8859(4)?,
        "cyrillic" | "csisolatincyrillic" | "isoir144" => iso_8859(5)?,
        "arabic" | "csisolatinarabic" | "isoir127" | "ecma114" | "asmo708" | "iso88596e" | "iso88596i"
        | "csiso88596e" | "csiso88596i" => iso_8859(6)?,
        "greek" | "greek8" | "csisolatingreek" | "isoir126" | "ecma118" | "elot928" | "suneugreek" => iso_8859(7)?,
        "hebrew" | "csisolatinhebrew" | "isoir138" | "iso88598e" | "iso88598i" | "csiso88598e" | "csiso88598i"
        | "visual" | "logical" => iso_8859(8)?,
        "latin5" | "l5" | "csisolatin5" | "isoir148" | "ecma128" | "ts5881" => iso_8859(9)?,
        "latin6" | "l6" | "csisolatin6" | "isoir157" => iso_8859(10)?,
        "tis620" | "cstis620" | "tis6200" | "tis6202533" | "tis62025291" | "tis62025330" | "isoir166" => iso_8859(11)?,
        "latin7" | "l7" | "isoir179" | "baltic" => iso_8859(13)?,
        "latin8" | "l8" | "isoir199" | "isoceltic" => iso_8859(14)?,
        "latin9" | "l9" | "latin0" | "csisolatin9" | "csisolatin0" | "isoir203" | "iso885915fdis" => iso_8859(15)?,
        "latin10" | "l10" | "isoir226" => iso_8859(16)?,

        "koi8r" | "cskoi8r" | "koi8" | "koi" => Library(web::KOI8_R),
        "koi8u" | "cskoi8u" => Page(&code_pages::KOI8_U),
        "koi8ru" => Page(&code_pages::KOI8_RU),
        "macintosh" | "csmacintosh" | "mac" | "macroman" | "xmacroman" => Library(web::MACINTOSH),
        "maccyrillic" | "xmaccyrillic" | "macuk" | "macukraine" | "xmacukraine" | "macukrainian"
        | "xmacukrainian" => Page(&code_pages::MACCYRILLIC),

        "shiftjis" | "csshiftjis" | "sjis" | "xsjis" | "mskanji" => Amended(&amendments::SHIFT_JIS),
        "windows31j" | "cswindows31j" | "sjisopen" | "sjiswin" => windows(932)?,
        "eucjp" | "xeucjp" | "eucjis" | "ujis" | "cseucpkdfmtjapanese"
        | "extendedunixcodepackedformatforjapanese" => Amended(&amendments::EUC_JP),
        "iso2022jp" | "csiso2022jp" | "jis" | "jisencoding" | "csjisencoding" => Amended(&amendments::ISO_2022_JP),
        "euckr" | "cseuckr" | "korean" | "isoir149" | "ksc5601" | "ksc56011987" | "ksc56011989"
        | "csksc56011987" => Amended(&amendments::EUC_KR),
        "uhc" => windows(949)?,
        "gb2312" | "csgb2312" | "gb231280" | "gb23121980" | "csiso58gb231280" | "isoir58" | "chinese" | "euccn"
        | "xeuccn" | "cngb" => Amended(&amendments::GB2312),
        "gbk" | "csgbk" | "xgbk" | "gb13000" => windows(936)?,
        "gb18030" | "csgb18030" | "gb180302022" => Amended(&amendments::GB18030),
        "big5" | "csbig5" | "bigfive" | "cnbig5" | "xxbig5" => Library(web::BIG5),
        "big5hkscs" | "csbig5hkscs" | "big5hk" => Amended(&amendments::BIG5_HKSCS),

        "ibm874" | "dos874" => windows(874)?,
        "msee" => windows(1250)?,
        "mscyrl" | "ansi1251" => windows(1251)?,
        "msansi" => windows(1252)?,
        "msgreek" => windows(1253)?,
        "msturk" => windows(1254)?,
        "mshebr" => windows(1255)?,
        "msarab" => windows(1256)?,
        "winbaltrim" => windows(1257)?,

        "cspc8codepage437" => ibm(437)?,
        "cspc775baltic" => ibm(775)?,
        "cspc850multilingual" => ibm(850)?,
        "cspc851" => ibm(851)?,
        "cspcp852" => ibm(852)?,
        "cspcp855" => ibm(855)?,
        "cspc858multilingual" => ibm(858)?,
        "cpis" => ibm(861)?,
        "cspc862latinhebrew" => ibm(862)?,
        "cpar" => ibm(868)?,
        "cpgr" => ibm(869)?,
        "ruscii" => ibm(1125)?,

        _ => return ebcdic(bare.strip_prefix("cs").unwrap_or(bare)),
    })
}

fn ebcdic(bare: &str) -> Option<Encoding> {
    ibm(match bare {
        "ebcdiccpus" | "ebcdiccpca" | "ebcdiccpwt" | "ebcdiccpnl" => 37,
        "ebcdiccpdk" | "ebcdiccpno" => 277,
        "ebcdiccpfi" | "ebcdiccpse" | "ebcdicsv" => 278,
        "ebcdiccpit" => 280,
        "ebcdiccpes" => 284,
        "ebcdiccpgb" | "ebcdicgb" => 285,
        "ebcdiccpfr" => 297,
        "ebcdiccpar1" => 420,
        "ebcdiccphe" => 424,
        "ebcdiccpbe" | "ebcdiccpch" | "ebcdiccpbh" => 500,
        "ibmthai" => 838,
        "ebcdiccproece" | "ebcdiccpyu" => 870,
        "ebcdiccpis" => 871,
        "ebcdicgreek" => 875,
        "ebcdiccpar2" => 918,
        _ => return None,
    })
}

/// A name that is a prefix and a number, such as `IBM00858`.
fn numbered(bare: &str) -> Option<Encoding> {
    let bare = bare.strip_prefix("cs").or(bare.strip_prefix('x')).unwrap_or(bare);
    if let Some(part) = bare.strip_prefix("iso8859") {
        return iso_8859(part.parse().ok()?);
    }
    let (prefix, digits) = bare.split_at(bare.find(|found: char| found.is_ascii_digit())?);
    let number = digits.parse().ok()?;
    match prefix {
        "ibm" | "cpibm" | "ccsid" => ibm(number),
        "cp" | "windows" | "win" | "ms" | "mscp" | "mswin" => windows(number),
        _ => None,
    }
}

fn iso_8859(part: u32) -> Option<Encoding> {
    Some(match part {
        1 => Latin1,
        2 => Library(web::ISO_8859_2),
        3 => Library(web::ISO_8859_3),
        4 => Library(web::ISO_8859_4),
        5 => Library(web::ISO_8859_5),
        6 => Library(web::ISO_8859_6),
        7 => Library(web::ISO_8859_7),
        8 => Library(web::ISO_8859_8),
        9 => Page(&code_pages::ISO_8859_9),
        10 => Library(web::ISO_8859_10),
        11 => Page(&code_pages::ISO_8859_11),
        13 => Library(web::ISO_8859_13),
        14 => Library(web::ISO_8859_14),
        15 => Library(web::ISO_8859_15),
        16 => Library(web::ISO_8859_16),
        _ => return None,
    })
}

/// Microsoft's code page of this number. The ones listed here are not the same as IBM's.
fn windows(number: u32) -> Option<Encoding> {
    Some(match number {
        874 => Library(web::WINDOWS_874),
        932 => Library(web::SHIFT_JIS),
        936 => Library(web::GBK),
        949 => Library(web::EUC_KR),
        950 => Amended(&amendments::WINDOWS_950),
        65001 => Utf8,
        _ => return ibm(number),
    })
}

/// IBM's code page of this number.
fn ibm(number: u32) -> Option<Encoding> {
    Some(match number {
        367 => Ascii,
        813 => iso_8859(7)?,
        819 => Latin1,
        866 => Library(web::IBM866),
        912..=915 => iso_8859(number - 910)?,
        916 => iso_8859(8)?,
        920 => iso_8859(9)?,
        923 => iso_8859(15)?,
        1089 => iso_8859(6)?,
        1250 | 5346 => Library(web::WINDOWS_1250),
        1251 | 5347 => Library(web::WINDOWS_1251),
        1252 | 5348 => Library(web::WINDOWS_1252),
        1253 | 5349 => Library(web::WINDOWS_1253),
        1254 | 5350 => Library(web::WINDOWS_1254),
        1255 => Library(web::WINDOWS_1255),
        1256 => Library(web::WINDOWS_1256),
        1257 | 5353 => Library(web::WINDOWS_1257),
        1258 => Library(web::WINDOWS_1258),
        // Other numbers of the same pages.
        282 | 1070 => ibm(37)?,
        848 => ibm(1125)?,
        1079 => ibm(284)?,
        1081 => ibm(297)?,
        1084 => ibm(500)?,
        9030 => ibm(838)?,
        _ => Page(code_pages::numbered(number)?),
    })
}
