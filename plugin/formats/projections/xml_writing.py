"""Small XML files, in which the user's text stays text."""

from __future__ import annotations

import html
import re

_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def _escaped(text: str) -> str:
    return html.escape(_NOT_IN_XML.sub(" ", text))


def _opening(tag: str, attributes: dict[str, str]) -> str:
    return tag + "".join(f' {name}="{_escaped(value)}"' for name, value in attributes.items())


def leaf(tag: str, text: str, /, **attributes: str) -> str:
    """An element that holds text."""
    return f"<{_opening(tag, attributes)}>{_escaped(text)}</{tag}>"


def element(tag: str, /, *children: str, **attributes: str) -> str:
    """An element that holds others, each made by `leaf` or `element`."""
    if not children:
        return f"<{_opening(tag, attributes)}/>"
    inside = "".join(f"\n{child}" for child in children).replace("\n", "\n  ")
    return f"<{_opening(tag, attributes)}>{inside}\n</{tag}>"


def document(root: str) -> str:
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{root}\n'
