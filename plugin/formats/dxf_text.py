"""Users' words in a DXF, where none may be taken for a control code."""

from __future__ import annotations

import functools
import re
from collections.abc import Collection
from itertools import count

ENCODING = "cp1252"
LONGEST_VALUE = 250
_LONGEST_LAYER_NAME = 200
_CONTROLS = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029]+")
_BEYOND_DXF = re.compile("[\ud800-\udfff\U00010000-\U0010ffff]")
# One-line text has no way to write these, or a letter beyond Latin-1, that all readers share.
_CODES = re.compile(r"%%|\^|\\[UM]\+", re.IGNORECASE)
# In paragraph text, an empty group parts the letters of what would be a code.
_IN_PARAGRAPHS = {"\\": "\\\\{}", "{": "\\{", "}": "\\}", "%": "%{}"}


def loses_letters(words: str) -> bool:
    """A DXF has four hexadecimal digits for a letter, which is too few for emoji and some rare Chinese ones."""
    return bool(_BEYOND_DXF.search(words))


def letters(words: str) -> list[str]:
    """Each as a DXF writes it. A line break becomes a space."""
    return [_letter(each) for each in _BEYOND_DXF.sub("?", _CONTROLS.sub(" ", words))]


def one_line(words: str) -> str | None:
    """For a TEXT entity. None if only an MTEXT can hold them."""
    value = "".join(letters(words))
    return None if _CODES.search(value) or len(value) > LONGEST_VALUE else value


def paragraph(words: str) -> list[str]:
    """For an MTEXT entity."""
    return in_chunks([_IN_PARAGRAPHS.get(each, each) for each in letters(words)])


def in_chunks(written: list[str]) -> list[str]:
    """Values that are short enough, and that part no letter."""
    chunks = [""]
    for letter in written:
        if len(chunks[-1]) + len(letter) > LONGEST_VALUE:
            chunks.append("")
        chunks[-1] += letter
    return chunks


def layer_name(name: str, taken: Collection[str]) -> str:
    """With none of the signs that CAD forbids, and unlike those `taken` in any case."""
    plain = re.sub(r'[<>/\\":;?*|=`,^]', "_", _BEYOND_DXF.sub("_", _CONTROLS.sub(" ", name))).strip()
    while len("".join(letters(plain))) > _LONGEST_LAYER_NAME:
        plain = plain[:-1].strip()
    plain = plain or "Layer"
    folded = {each.casefold() for each in taken}
    candidates = (f"{plain} {number}" if number > 1 else plain for number in count(1))
    return next(candidate for candidate in candidates if candidate.casefold() not in folded)


@functools.lru_cache(maxsize=256)
def written_name(layer: str) -> str:
    return "".join(letters(layer))


def _letter(letter: str) -> str:
    if letter == "^":
        return "^ "
    # Readers differ on the signs that Windows has and Latin-1 lacks, such as the euro.
    return letter if ord(letter) < 256 else f"\\U+{ord(letter):04X}"
