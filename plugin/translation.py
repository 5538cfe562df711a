"""Showing Plumbline's words in the user's language.

A message is made as a `phrase`, and translated where it is shown: first its template, which is then filled. So the
core knows nothing of languages, what scripts read stays English, and the user's own words are never touched.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from string import Formatter

from .core.phrases import Phrase, english, places

_translations: dict[str, str] = {}


def use(translations: Mapping[str, str]) -> None:
    """One whose places are not those of its source is left out, as it would drop a number from a message."""
    _translations.clear()
    for source, target in translations.items():
        with suppress(ValueError):
            if set(places(source)) == set(places(target)):
                _translations[source] = target


def tr(text: str) -> str:
    """A phrase, or a label that is a literal in the source, as an ordinary string. Never give it the user's text."""
    if not _translations:
        return english(text)
    return _translated(text) if isinstance(text, Phrase) else _translations.get(text, text)


def _translated(text: str) -> str:
    if not isinstance(text, Phrase):
        return text
    parts = [_translated(part) for part in text.parts]
    if not text.template:
        whole = "".join(parts)
        return whole[:1].lower() + whole[1:] if text.starts_small else whole
    by_place = dict(zip(places(text.template), parts))
    pieces = Formatter().parse(_translations.get(text.template, text.template))
    return "".join(words + ("" if name is None else by_place[name, form or ""]) for words, name, form, _ in pieces)
