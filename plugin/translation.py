"""Showing Plumbline's words in the user's language.

Messages are composed in English, as f-strings, where they arise. They are translated where they are
shown, by matching them against the patterns that `tools/strings.py` takes from the source, such as
"{0} has no CRS". So the core knows nothing of languages, and what scripts read stays English.
"""

from __future__ import annotations

import re
from collections.abc import Mapping

_PLACE = re.compile(r"\{(\d+)\}")
_whole: dict[str, str] = {}
_patterns: list[tuple[str, str, str]] = []


def use(translations: Mapping[str, str]) -> None:
    _whole.clear()
    _patterns.clear()
    for source, target in translations.items():
        words = _PLACE.split(source)[::2]
        # A translation that drops a value would drop a number from a message.
        if sorted(set(_PLACE.findall(source))) != sorted(set(_PLACE.findall(target))):
            continue
        if len(words) == 1:
            _whole[source] = target
        else:
            _patterns.append((max(words, key=len), "(.*?)".join(map(re.escape, words)), target))
    _patterns.sort(key=lambda pattern: -len(pattern[1]))


def tr(text: str) -> str:
    if not (_whole or _patterns) or not text:
        return text
    return _whole.get(text) or "\n".join(map(_line, text.split("\n")))


def _line(text: str) -> str:
    if text in _whole:
        return _whole[text]
    for longest, pattern, target in _patterns:
        if longest in text and (found := re.fullmatch(pattern, text)):
            return _filled(target, found.groups())
    # Sentences, and a label with its value, are often joined after they are made.
    parts = re.split(r"((?<=\.) (?=[A-Z])|: |; )", text, maxsplit=1)
    return text if len(parts) == 1 else _line(parts[0]) + parts[1] + _line(parts[2])


def _filled(target: str, values: tuple[str, ...]) -> str:
    return _PLACE.sub(lambda place: _line(values[int(place[1])]), target)
