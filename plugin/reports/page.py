"""Self-contained HTML pages, in which the user's text stays text."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable, Sequence
from datetime import date
from string import Template

from ..about import RESOURCES
from ..translation import tr
from .charts import tag


def page(template: str, title: str, **markup: str) -> str:
    """Fill resources/templates/`template`.html, and put it in the page that all reports share."""
    body, frame = (_template(name) for name in (template, "page"))
    return frame.substitute(title=html.escape(tr(title)), body=body.substitute(markup, date=date.today().isoformat()))


def _template(name: str) -> Template:
    text = (RESOURCES / "templates" / f"{name}.html").read_text(encoding="utf-8")
    return Template(
        re.sub(r"(<(?:h2|p)\b[^>]*>)([^<$][^<]*)", lambda found: found[1] + tr(" ".join(found[2].split())), text)
    )


def table(headings: Sequence[str], rows: Iterable[Sequence[str]], style: str = "") -> str:
    head = tag("tr", "".join(tag("th", html.escape(tr(heading))) for heading in headings)) if headings else ""
    # With no headings, each row begins with its own.
    rows = rows if headings else ([tr(label), *rest] for label, *rest in rows)
    body = "".join(tag("tr", "".join(tag("td", html.escape(cell)) for cell in row)) for row in rows)
    return tag("table", head + body, class_=style)


def bullets(lines: Iterable[str]) -> str:
    return tag("ul", "".join(tag("li", html.escape(tr(line))) for line in lines))


def warning_paragraphs(warnings: Iterable[str]) -> str:
    return "".join(tag("p", html.escape(tr(warning)), class_="warning") for warning in warnings)
