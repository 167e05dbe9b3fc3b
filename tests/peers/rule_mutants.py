"""Makes mutants of documents, for rules to find fault with. Each is well-formed.

Blind changes would fire the same few assertions again and again. So new values and names come from the
other documents and from the text of the rules, and rare names are changed as often as common ones.
"""

import random
import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple
from xml.dom import minidom
from xml.dom.minidom import Document, Element, Text
from xml.parsers.expat import ExpatError

NUMBER = re.compile(r"-?\d{1,20}(\.\d{1,20})?")
DATE = re.compile(r"(19|20)\d\d-?[01]\d-?[0-3]\d.*")
# A short string in an expression, such as 'AE', and a path such as cac:Party/cbc:Name/@languageID.
LITERAL = re.compile(r"'([\w.:-]{1,40})'")
PATH = re.compile(r"\b((?:[a-z]+:[A-Z]\w*/)*[a-z]+:[A-Z]\w*)(?:/@(\w+)\b(?!:))?")
ODD_NUMBERS = ["0", "-0", "0.00", ".5", "5.", "1e2", "NaN", "INF", "1,5", "0.005", "99999999999999.99"]
ODD_DATES = ["2023-02-29", "2024-02-29", "20231301", "2023-1-1", "1999-12-31", "20991231", "2020"]
# The last two are not white space to XML.
SPACES = [" ", "  ", "\t", "\n", "\u00a0", "\u2003"]


class Value(NamedTuple):
    """The place of an attribute's value, or of the text of an element without children."""

    element: Element
    attribute: str | None

    def name(self) -> str:
        return f"{self.element.tagName}/@{self.attribute}" if self.attribute else self.element.tagName

    def get(self) -> str:
        if self.attribute:
            return self.element.getAttribute(self.attribute)
        return "".join(child.data for child in self.element.childNodes if isinstance(child, Text))

    def set(self, text: str) -> None:
        if self.attribute:
            self.element.setAttribute(self.attribute, text)
        else:
            clear(self.element)
            self.element.appendChild(Document().createTextNode(text))


def clear(element: Element) -> None:
    for child in list(element.childNodes):
        element.removeChild(child)


def parent(element: Element) -> Element:
    assert isinstance(element.parentNode, Element)
    return element.parentNode


def attributes(element: Element) -> list[str]:
    names = element.attributes.keys()
    return [name for name in names if not name.startswith("xmlns")]


def values(document: Document) -> list[Value]:
    found = []
    for element in document.getElementsByTagName("*"):
        found += [Value(element, name) for name in attributes(element)]
        if not any(isinstance(child, Element) for child in element.childNodes):
            found.append(Value(element, None))
    return found


class Vocabulary:
    """What the documents and the files of one rule set have in them."""

    def __init__(self, documents: Sequence[Path], rules: Sequence[Path]) -> None:
        seen = defaultdict(set)
        for path in documents:
            for value in values(minidom.parse(str(path))):
                seen[value.name()].add(value.get())
        text = "".join(path.read_text(encoding="utf-8") for path in rules)
        self.values = {name: sorted(texts) for name, texts in seen.items()}
        self.literals: list[str] = LITERAL.findall(text)
        self.paths: list[tuple[str, str]] = sorted(set(PATH.findall(text)))


class Mutant:
    def __init__(self, original: Path, vocabulary: Vocabulary, rng: random.Random) -> None:
        self.document, self.vocabulary, self.rng = minidom.parse(str(original)), vocabulary, rng
        assert self.document.documentElement
        self.root = self.document.documentElement

    def element(self) -> Element:
        """Any but the root."""
        named = defaultdict(list)
        for element in self.root.getElementsByTagName("*"):
            named[parent(element).tagName, element.tagName].append(element)
        return self.rng.choice(self.rng.choice(list(named.values())))

    def value(self, is_wanted: Callable[[Value], object] = lambda _: True) -> Value:
        """One that is wanted, if there is any."""
        named, everything = defaultdict(list), values(self.document)
        for value in [it for it in everything if is_wanted(it)] or everything:
            named[value.name()].append(value)
        return self.rng.choice(self.rng.choice(list(named.values())))

    def remove(self) -> None:
        element = self.element()
        parent(element).removeChild(element)

    def duplicate(self) -> None:
        element = self.element()
        copy = element.cloneNode(True)
        assert copy
        parent(element).insertBefore(copy, element)

    def move(self) -> None:
        element = self.element()
        home = parent(element)
        home.removeChild(element)
        self.rng.choice([home, self.root, self.element()]).appendChild(element)

    def rename(self) -> None:
        self.element().tagName = self.element().tagName

    def empty(self) -> None:
        clear(self.element())

    def add(self) -> None:
        """Adds the elements of a path that the rules mention. Its first may be there already."""
        if not self.vocabulary.paths:
            return
        path, attribute = self.rng.choice(self.vocabulary.paths)
        steps = path.split("/")
        if not all(self.root.hasAttribute(f"xmlns:{step.partition(':')[0]}") for step in steps):
            return
        if len(steps) > 1 and (present := self.root.getElementsByTagName(steps[0])):
            element, steps = self.rng.choice(present), steps[1:]
        else:
            element = self.rng.choice([self.root, parent(self.element())])
        for step in steps:
            element = element.appendChild(self.document.createElement(step))
        self.recode(Value(element, None))
        if attribute:
            self.recode(Value(element, attribute))

    def change_attribute(self) -> None:
        """Removes, empties, renames, moves or copies one."""
        (element, name), other = (self.value(lambda it: it.attribute) for _ in range(2))
        if name is None or other.attribute is None:
            return
        text = element.getAttribute(name)
        how = self.rng.choice(["remove", "remove", "empty", "rename", "move", "copy"])
        if how != "copy":
            element.removeAttribute(name)
        if how == "empty":
            element.setAttribute(name, "")
        elif how == "rename":
            element.setAttribute(other.attribute, text)
        elif how != "remove":
            self.element().setAttribute(name, text)

    def change_number(self) -> None:
        value = self.value(lambda it: NUMBER.fullmatch(it.get()))
        number = Decimal(value.get() if NUMBER.fullmatch(value.get()) else 1)
        step = Decimal(self.rng.choice(["0.001", "0.005", "0.01", "0.02", "0.5", "1", "100"]))
        near = [number + step, number - step, -number, number * 10, number / 3]
        written = [f"{number:.3f}", f"{number:+}", f"0{abs(number)}", self.rng.choice(ODD_NUMBERS)]
        value.set(self.rng.choice([*(f"{it:f}" for it in near), *written]))

    def change_date(self) -> None:
        value = self.value(lambda it: DATE.fullmatch(it.get()))
        text = value.get()
        years = [f"{year}{text[4:]}" for year in (1990, 2090)]
        forms = [text.replace("-", ""), text[:-1], f"{text}Z", f"{text}+14:00", f"{text}T12:00:00"]
        value.set(self.rng.choice([*years, *years, *forms, self.rng.choice(ODD_DATES)]))

    def recode(self, value: Value) -> None:
        seen = self.vocabulary.values.get(value.name())
        is_seen = seen is not None and self.rng.random() < 0.6
        value.set(self.rng.choice(seen if seen and is_seen else self.vocabulary.literals))

    def change_code(self) -> None:
        self.recode(self.value(lambda it: " " not in it.get() and not NUMBER.fullmatch(it.get())))

    def change_code_everywhere(self) -> None:
        """Keeps the document consistent, as when an invoice gets another tax category or country."""
        changed = self.value(lambda it: re.fullmatch("[A-Z]{1,3}", it.get()))
        old = changed.get()
        alike = [it for it in self.vocabulary.literals if it.isupper() and abs(len(it) - len(old)) < 2]
        new = self.rng.choice(alike or self.vocabulary.literals)
        for value in values(self.document):
            if value.get() == old:
                value.set(new)

    def change_case(self) -> None:
        value = self.value(lambda it: it.get().lower() != it.get().upper())
        value.set(self.rng.choice([str.lower, str.upper, str.swapcase])(value.get()))

    def change_space(self) -> None:
        value, space = self.value(), self.rng.choice(SPACES)
        text = value.get()
        at = self.rng.randint(0, len(text))
        value.set(self.rng.choice([space + text, text + space, text[:at] + space + text[at:], space]))

    def split_text(self) -> None:
        """A comment in a value leaves it as it was, but makes two text nodes of it."""
        value = self.value(lambda it: not it.attribute and len(it.get()) > 1)
        if not value.attribute:
            text = value.get()
            value.set(text[:1])
            value.element.appendChild(self.document.createComment(""))
            value.element.appendChild(self.document.createTextNode(text[1:]))


# Each with its weight.
CHANGES: dict[Callable[[Mutant], None], int] = {
    Mutant.remove: 8,
    Mutant.duplicate: 4,
    Mutant.move: 2,
    Mutant.rename: 2,
    Mutant.empty: 2,
    Mutant.add: 6,
    Mutant.change_attribute: 5,
    Mutant.change_number: 5,
    Mutant.change_date: 2,
    Mutant.change_code: 5,
    Mutant.change_code_everywhere: 4,
    Mutant.change_case: 2,
    Mutant.change_space: 3,
    Mutant.split_text: 1,
}


def mutant(original: Path, vocabulary: Vocabulary, rng: random.Random) -> bytes:
    while True:
        made = Mutant(original, vocabulary, rng)
        before = made.document.toxml("utf-8")
        try:
            for change in rng.choices(list(CHANGES), list(CHANGES.values()), k=rng.choice([1, 2, 3, 5, 8])):
                change(made)
            text = made.document.toxml("utf-8")
            minidom.parseString(text)
        except (IndexError, ExpatError):
            # No element was left to choose, or a name has left the scope of its prefix.
            continue
        if text != before:
            return text
