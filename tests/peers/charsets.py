#!/usr/bin/env python3
"""Holds xsdjit's encodings and their labels against glibc's iconv and the JDK's charsets.

It fails if both peers read a byte sequence alike and xsdjit does not, if xsdjit refuses a peer's name for an
encoding that it has, or if another of its encodings fits a label better, for each peer that knows the label.
First run `cargo build -p xsdjit-xml --example root_text`.
"""

import argparse
import ctypes
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import product
from pathlib import Path

# The text of each sequence, or `None` if it is refused.
Texts = list[str | None]

ENC_NAME = re.compile(r"[A-Za-z][\w.-]*")
# Text that XML cannot hold, or that it changes.
NOT_COMPARED = re.compile("[\0-\x08\x0b-\x1f\ufffe\uffff]")
# glibc's names for the JDK's charsets, where the two have none in common or a common one means two things.
GLIBC_NAMES = {
    "x-MacRoman": "MACINTOSH",
    "x-MacCyrillic": "MAC-CYRILLIC",
    "x-windows-949": "UHC",
    "x-windows-950": "CP950",
    "x-mswin-936": "CP936",
    "IBM-Thai": "IBM9030",
}

# IBM's variants, which xsdjit lacks. To it, as to glibc, `cp932` and its like are Microsoft's pages.
IBM_VARIANTS = {"x-IBM874", "x-IBM942C", "x-IBM949", "x-IBM950"}
# Names that no document uses: numbers of the OSF's registry, and names for a program's own settings.
UNUSUAL = re.compile(r"OSF[0-9A-F]{8}|WCHAR_T|default")
# Encodings of glibc that the probes cannot tell from one of xsdjit's.
LOOK_ALIKES = re.compile(r"(CS)?(IBM|CP)-?(891|903|1167|9448)|.*2022-?JP-?[23]|.*THAI8")
PRIVATE_USE = re.compile("[\ue000-\uf8ff]")

HIGH, TRAIL, ROW = range(0x80, 0x100), range(0x30, 0x100), range(0x21, 0x7F)
SINGLES = [bytes([byte]) for byte in range(0x100)]
PAIRS = [bytes(pair) for pair in product(HIGH, TRAIL)]
PROBES = SINGLES + PAIRS[::53]


class Glibc:
    def __init__(self) -> None:
        self.libc = ctypes.CDLL("libc.so.6")
        self.libc.iconv_open.restype = self.libc.iconv.restype = ctypes.c_ssize_t
        self.names = [
            name.rstrip("/") for name in subprocess.check_output(["iconv", "-l"], text=True).split()
        ]

    def decode(self, name: str, sequences: Sequence[bytes]) -> Texts:
        handle, out = (
            ctypes.c_ssize_t(self.libc.iconv_open(b"UTF-8", name.encode())),
            ctypes.create_string_buffer(64),
        )
        texts: Texts = []
        for sequence in sequences:
            source, left = ctypes.c_char_p(sequence), ctypes.c_size_t(len(sequence))
            target, room = ctypes.c_void_p(ctypes.addressof(out)), ctypes.c_size_t(len(out))
            output = ctypes.byref(target), ctypes.byref(room)
            result = self.libc.iconv(handle, ctypes.byref(source), ctypes.byref(left), *output)
            self.libc.iconv(handle, None, None, *output)
            texts.append(None if result < 0 else out.raw[: len(out) - room.value].decode(errors="replace"))
        self.libc.iconv_close(handle)
        return texts


def ask(command: Sequence[str | Path], inputs: Sequence[bytes]) -> list[str]:
    return subprocess.check_output(
        command, input="".join(f"{it.hex()}\n" for it in inputs), text=True
    ).splitlines()


def texts_of(lines: list[str]) -> Texts:
    return [None if line.startswith("!") else bytes.fromhex(line).decode() for line in lines]


class Jdk:
    def __init__(self, classes: str) -> None:
        subprocess.check_call(["javac", "-d", classes, Path(__file__).with_name("Charsets.java")])
        self.command = ["java", "-XX:TieredStopAtLevel=1", "-cp", classes, "Charsets"]
        self.names = {line.split()[0]: line.split() for line in ask(self.command, [])}

    def decode(self, name: str, sequences: Sequence[bytes]) -> Texts:
        return texts_of(ask([*self.command, name], sequences))


class Ours:
    def __init__(self, program: Path) -> None:
        self.program = program
        self.codecs: dict[str, str | None] = {}

    def codec(self, label: str) -> str | None:
        """A Python codec that writes markup in the label's encoding; `None` if xsdjit refuses it."""
        if label not in self.codecs:
            codecs = ["ascii", "cp037", "utf-16", "utf-32"]
            answers = ask(
                [self.program], [f"<?xml version='1.0' encoding='{label}'?><a/>".encode(it) for it in codecs]
            )
            self.codecs[label] = next(
                (it for it, error in zip(codecs, answers, strict=True) if not error), None
            )
        return self.codecs[label]

    def decode(self, label: str, codec: str, sequences: Sequence[bytes]) -> Texts:
        start, end = f"<?xml version='1.0' encoding='{label}'?><a>".encode(codec), "</a>".encode(codec)
        return texts_of(ask([self.program], [start + sequence + end for sequence in sequences]))


def sequences_of(name: str, singles: Texts) -> list[bytes]:
    """Every sequence that may be one character of a charset that reads single bytes as `singles`."""
    if name == "ISO-2022-JP":
        shifted = [escape + byte for escape in [b"\x1b(J", b"\x1b(I", b"\x0e"] for byte in SINGLES]
        shifted += [
            escape + bytes(pair)
            for escape in [b"\x1b$@", b"\x1b$B", b"\x1b$(D"]
            for pair in product(ROW, ROW)
        ]
        return SINGLES + [sequence + b"\x1b(B" for sequence in shifted]
    sequences = SINGLES + [pair for pair in PAIRS if singles[pair[0]] is None]
    if name == "EUC-JP":
        sequences += [b"\x8f" + pair for pair in PAIRS]
    if name == "GB18030":
        leads, digits = range(0x81, 0xFF), range(0x30, 0x3A)
        sequences += map(bytes, product(leads, digits, leads, digits))
    return sequences


def is_comparable(text: str | None, codec: str) -> bool:
    if text is None or NOT_COMPARED.search(text) or "<" in text or "&" in text:
        return False
    # NEL ends a line in EBCDIC.
    return text != "\x85" or codec == "ascii"


def shown(text: str | None) -> str:
    return "refused" if text is None else "+".join(f"U+{ord(it):04X}" for it in text)


def compare_sequences(ours: Ours, glibc: Glibc, jdk: Jdk) -> Iterator[str]:
    for name, labels in jdk.names.items():
        theirs = GLIBC_NAMES.get(name) or next((it for it in labels if it.upper() in glibc.names), None)
        label = next((it for it in labels if ENC_NAME.fullmatch(it) and ours.codec(it)), None)
        if (
            name in IBM_VARIANTS
            or not theirs
            or not label
            or (codec := ours.codec(label)) not in ("ascii", "cp037")
        ):
            continue
        sequences = sequences_of(name, jdk.decode(name, SINGLES))
        answers = (
            ours.decode(label, codec, sequences),
            glibc.decode(theirs, sequences),
            jdk.decode(name, sequences),
        )
        for sequence, found, first, second in zip(sequences, *answers, strict=True):
            if first == second != found and is_comparable(first, codec):
                yield f"{label} {sequence.hex()}: {shown(found)}, but both peers read {shown(first)}"


def compare_labels(ours: Ours, glibc: Glibc, jdk: Jdk) -> Iterator[str]:
    """Each peer's names fall into groups that mean one encoding."""
    glibc_groups: dict[tuple[str | None, ...], list[str]] = defaultdict(list)
    for name in filter(ENC_NAME.fullmatch, glibc.names):
        glibc_groups[tuple(glibc.decode(name, PROBES))].append(name)
    groups = [(list(texts), names) for texts, names in glibc_groups.items()]
    for name, names in jdk.names.items():
        if name not in IBM_VARIANTS and any(map(ours.codec, names)):
            groups.append((jdk.decode(name, PROBES), names))
    readings = {
        label: ours.decode(label, codec, PROBES)
        for label in {it.upper() for _, names in groups for it in names}
        if (codec := ours.codec(label)) and codec in ("ascii", "cp037")
    }
    distinct = {tuple(texts) for texts in readings.values()}
    is_best: dict[str, bool] = defaultdict(bool)
    for theirs, names in groups:
        labels = [it for it in names if ENC_NAME.fullmatch(it) and not UNUSUAL.fullmatch(it)]
        if not (known := [it for it in labels if ours.codec(it)]):
            continue
        for label in labels:
            if label not in known and not LOOK_ALIKES.fullmatch(label):
                yield f"{label}: refused, but it means {known[0]}"
        least = min(distance(texts, theirs) for texts in distinct)
        for label in readings.keys() & map(str.upper, known):
            is_best[label] |= distance(readings[label], theirs) == least
    yield from (f"{label}: another encoding fits better" for label, best in is_best.items() if not best)


def distance(found: Sequence[str | None], theirs: Texts) -> int:
    """How many of the probes that a peer reads as one standard character are read otherwise."""
    return sum(
        one != other and is_comparable(other, "cp037") and not PRIVATE_USE.match(other)
        for one, other in zip(found, theirs, strict=True)
        if other and len(other) == 1
    )


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", nargs="?", type=Path, default=Path("target/debug/examples/root_text"))
    with tempfile.TemporaryDirectory() as classes:
        decoders = Ours(parser.parse_args().program), Glibc(), Jdk(classes)
        faults = [*compare_labels(*decoders), *compare_sequences(*decoders)]
    print(*faults, f"{len(faults)} differences", sep="\n")
    return int(bool(faults))


if __name__ == "__main__":
    sys.exit(main())
