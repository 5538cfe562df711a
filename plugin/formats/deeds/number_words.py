"""Numbers that a deed spells out, such as "one hundred twenty and five tenths (120.5) feet"."""

from __future__ import annotations

import re

_SMALL = "zero one two three four five six seven eight nine ten eleven twelve thirteen fourteen fifteen sixteen"
_SMALL += " seventeen eighteen nineteen"
_TENS = "twenty thirty forty fifty sixty seventy eighty ninety"
_VALUES = {
    **{word: value for value, word in enumerate(_SMALL.split())},
    **{word: 20 + 10 * rank for rank, word in enumerate(_TENS.split())},
}
_PARTS = {"half": 2, "third": 3, "quarter": 4, "fourth": 4, "tenth": 10, "hundredth": 100, "thousandth": 1000}
NUMBER_WORD = rf"(?:{'|'.join(_VALUES)}|hundred|thousand|(?:{'|'.join(_PARTS)})s?)\b"
SPELLED = re.compile(
    rf"""\b(?P<words>{NUMBER_WORD}(?:[\s-]+(?:and\s+(?:a\s+)?|point\s+)?{NUMBER_WORD})*)
    (?:\s+and\s+(?P<over>\d+)/(?P<under>[1-9]\d*)(?:ths)?)?
    (?:\s*\(\s*(?P<digits>\d[\d,]*(?:\.\d+)?)\s*['°"]?\s*\))?
    (?=[\s-]*(?:f(?:ee|oo)?t|met[er]|chain|link|rod|pole|perch|yard|mile|inch|deg|min|sec|east\b|west\b|u\.?s|intern))
    """,
    re.VERBOSE,
)


def spelled_value(found: re.Match[str]) -> float | None:
    """For a match of `SPELLED`. None if the words make no number, as "one fifty" does not."""
    words = re.sub(r"[\s-]+", " ", found["words"]).replace("and a ", "and one ")
    words = re.sub(r"(?<=\w) one (?=hundredths|thousandths)", " ", words) if "and one h" not in words else words
    fraction = int(found["over"]) / int(found["under"]) if found["over"] else 0.0
    last = words.split()[-1].rstrip("s")
    if " point " in words:
        words, _, decimals = words.partition(" point ")
        digits = [_VALUES.get(word, 10) for word in decimals.split()]
        if max(digits) > 9:
            return None
        fraction = sum(digit / 10**place for place, digit in enumerate(digits, 1))
    elif last in _PARTS:
        words, _, part = words.rpartition(" and ")
        count = _whole(part.split()[:-1] or ["one"])
        if count is None or count >= _PARTS[last]:
            return None
        fraction = count / _PARTS[last]
    whole = _whole([word for word in words.split() if word != "and"])
    return None if whole is None else whole + fraction


def _whole(words: list[str]) -> int | None:
    for name, size in (("thousand", 1000), ("hundred", 100)):
        if name in words:
            index = words.index(name)
            many = _whole(words[:index] or ["one"])
            rest = _whole(words[index + 1 :])
            return None if many is None or rest is None or rest >= size else many * size + rest
    values = [_VALUES.get(word, -1) for word in words]
    is_compound = len(values) == 2 and values[0] >= 20 and 0 < values[1] < 10
    return sum(values) if is_compound or (len(values) < 2 and -1 not in values) else None
