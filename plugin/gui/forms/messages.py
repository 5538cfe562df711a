"""Messages as HTML, in which the user's own text stays text."""

from __future__ import annotations

import html

from ...translation import tr

NOTE = "note"
WARNING = "warning"
ERROR = "error"
# Readable on light and dark themes alike.
_STYLES = {NOTE: "", WARNING: "color: #b86e00", ERROR: "color: #e03131"}


def paragraph(text: str, level: str) -> str:
    """`text` is a phrase or a literal, and is translated here."""
    lines = "<br>".join(map(html.escape, tr(text).splitlines()))
    return f'<p style="margin: 0 0 6px 0; {_STYLES[level]}">{lines}</p>'
