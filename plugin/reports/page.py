"""Self-contained HTML pages, in which the user's text stays text."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable, Sequence
from datetime import date
from string import Template

from ..about import RESOURCES
from ..core.phrases import ours
from ..translation import tr
from .charts import escaped, tag

_PROSE = re.compile(r"(?P<tag><(?:h2|p)\b[^>]*>)(?P<words>[^<$][^<]*)")


def page(template: str, title: str, **markup: str) -> str:
    """Fill resources/templates/`template`.html, and put it in the page that all reports share.

    `title` is a phrase or a literal.
    """
    body = _template(template).substitute(markup, date=date.today().isoformat())
    return _template("page").substitute(title=html.escape(tr(title)), body=body)


def _template(name: str) -> Template:
    text = (RESOURCES / "templates" / f"{name}.html").read_text(encoding="utf-8")
    return Template(_PROSE.sub(_translated_prose, text))


def _translated_prose(found: re.Match[str]) -> str:
    return found["tag"] + tr(" ".join(found["words"].split()))


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], style: str = "") -> str:
    """Headings are translated. A cell may be the user's text, so it is translated only if it is a phrase."""
    head = tag("tr", "".join(tag("th", html.escape(tr(heading))) for heading in headings)) if headings else ""
    # With no headings, each row begins with its own.
    rows = rows if headings else ([ours(label), *rest] for label, *rest in rows)
    body = "".join(tag("tr", "".join(tag("td", escaped(cell)) for cell in row)) for row in rows)
    return tag("table", head + body, class_=style)


def bullets(lines: Iterable[str]) -> str:
    return tag("ul", "".join(tag("li", html.escape(tr(line))) for line in lines))


def warning_paragraphs(warnings: Iterable[str]) -> str:
    return "".join(tag("p", html.escape(tr(warning)), class_="warning") for warning in warnings)
