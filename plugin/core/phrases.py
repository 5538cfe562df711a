"""Messages that keep their template apart from their values, so that they can be translated where they are shown.

A phrase is its English text, and serves as any string does. Whatever builds a new string from it, such as an f-string
or `str.join`, drops the template: use `phrase`, `joined` or `+`.
"""

from __future__ import annotations

import functools
from collections.abc import Iterable
from string import Formatter
from typing import Any, TypeVar

Kind = TypeVar("Kind", bound="Phrase")


class Phrase(str):
    """Qt cannot store one as a value. Give `english(text)` to a feature, a setting or an algorithm's outputs."""

    template: str = ""
    """As for `str.format`, with named places. Empty if the phrase is only its `parts`, one after another."""
    parts: tuple[str, ...] = ()
    """The text of each place. One that is not itself a phrase is the user's own, and is never translated."""
    starts_small: bool = False

    def __str__(self) -> str:
        return self

    def __add__(self, other: str) -> str:
        return joined("", (self, other))

    def __radd__(self, other: str) -> str:
        return joined("", (other, self))


class Finding(Phrase):
    """A warning that a caller may want to act on without reading it."""

    kind: str
    """A name in small letters, such as "not_conformal", that stays the same in every release."""
    values: dict[str, Any]
    """The numbers and names in the message, by its places."""


def phrase(template: str, /, **values: Any) -> str:
    """As in `phrase("{layer} has no CRS.", layer=name)`. The template must be a literal, for `make strings` to find."""
    return _filled(Phrase, template, values)


def finding(kind: str, template: str, /, **values: Any) -> str:
    """As `phrase`, with the kind of thing that was found."""
    found = _filled(Finding, template, values)
    found.kind = kind
    found.values = {name: value for name, value in values.items() if isinstance(value, (int, float, str))}
    return found


def as_finding(text: str, kind: str) -> Finding:
    """A message as a finding of this kind, unless it is one already."""
    if isinstance(text, Finding):
        return text
    found = Finding(text)
    found.parts = (ours(text),)
    found.kind = kind
    found.values = {}
    return found


def ours(text: str) -> str:
    """A text that is a phrase already, or stands as a literal in the source, such as an enum's value or a label."""
    return text if isinstance(text, Phrase) else _filled(Phrase, text.replace("{", "{{").replace("}", "}}"), {})


def joined(separator: str, texts: Iterable[str]) -> str:
    """As `separator.join`. Of the texts and the separator, only those that are phrases are ever translated."""
    parts = tuple(part for text in texts for part in (separator, text))[1:]
    whole = Phrase("".join(parts))
    whole.parts = parts
    return whole


def verbatim(text: str) -> str:
    """The user's own text, for a place where a label would be translated."""
    return joined("", [text])


def sentences(texts: Iterable[str]) -> str:
    """Messages of our own, one after another on a line. Empty ones are left out."""
    return joined(" ", (ours(text) for text in texts if text))


def uncapitalized(text: str) -> str:
    """Words that were made to begin a sentence, for the middle of one. A translation gets a small letter too."""
    small = Phrase(text[:1].lower() + english(text)[1:])
    small.parts = (text,)
    small.starts_small = True
    return small


def english(value: Any) -> Any:
    """A phrase as an ordinary string, and any other value as it is."""
    return str.__str__(value) if isinstance(value, Phrase) else value


@functools.lru_cache(maxsize=4096)
def places(template: str) -> tuple[tuple[str, str], ...]:
    """The name and format of each place in a template."""
    return tuple((name, form or "") for _, name, form, _ in Formatter().parse(template) if name is not None)


def _filled(kind: type[Kind], template: str, values: dict[str, Any]) -> Kind:
    """Only text is kept, so that a message never holds a layer or a file open."""
    whole = kind(template.format_map(values))
    whole.template = template
    whole.parts = tuple(format(values[name], form) for name, form in places(template))
    return whole
