"""The shell and building blocks of a report. Every `str` is escaped; only `Html` is markup."""

import html
import re
from collections.abc import Iterable, Sequence

from stridepod.reports.stylesheet import STYLESHEET

# Even if markup did get in, the page could run nothing and fetch nothing.
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
# Controls, overrides of writing direction, and the surrogates of an undecodable file name.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class Html(str):
    """Text that is already markup."""


def escape(text: str) -> Html:
    return text if isinstance(text, Html) else Html(html.escape(_UNPRINTABLE.sub("\ufffd", text)))


def element(tag: str, *content: str, css: str = "") -> Html:
    opening = f'{tag} class="{css}"' if css else tag
    return Html(f"<{opening}>{''.join(map(escape, content))}</{tag}>")


def page(title: str, subtitle: str, sections: Iterable[Html], footer: str) -> str:
    body = [
        element("header", element("h1", title), element("p", subtitle)),
        *sections,
        element("footer", footer),
    ]
    return "\n".join(
        [
            '<!doctype html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
            element("title", title),
            f"<style>{STYLESHEET}</style>\n</head>\n<body>\n<main>",
            *body,
            "</main>\n</body>\n</html>\n",
        ]
    )


def section(heading: str, *parts: str) -> Html:
    """Plain text becomes a paragraph. Without any part there is no section."""
    blocks = [part if isinstance(part, Html) else element("p", part) for part in parts if part]
    return element("section", element("h2", heading), *blocks) if blocks else Html()


def tiles(items: Iterable[Sequence[str]]) -> Html:
    """Headline numbers: a label, a value, a unit and, if wanted, a line of detail."""
    boxes = (
        element(
            "div",
            element("dt", label),
            element("dd", element("b", value), " ", unit),
            *(element("dd", line, css="detail") for line in detail),
        )
        for label, value, unit, *detail in items
    )
    return element("dl", *boxes, css="tiles")


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Html:
    """Without any row there is no table."""
    body = [element("tr", *(element("td", cell) for cell in row)) for row in rows]
    head = element("thead", element("tr", *(element("th", cell) for cell in header)))
    whole = element("table", head, element("tbody", *body))
    return element("div", whole, css="table") if body else Html()


def unit_table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> Html:
    """With the unit of each heading, which follows its first word, on a line of its own.

    The columns after the first, up to `text_columns`, hold users' words, and may wrap.
    """

    def as_text(cells: Sequence[str]) -> list[str]:
        return [
            element("span", cell, css="text") if 0 < column < text_columns else cell
            for column, cell in enumerate(cells)
        ]

    parts = (heading.partition(" ") for heading in header)
    headings = [element("span", name, element("small", unit)) for name, _, unit in parts]
    return table(as_text(headings), map(as_text, rows))


def notes(lines: Iterable[str]) -> Html:
    items = [element("li", line) for line in lines]
    return element("ul", *items, css="notes") if items else Html()


def facts(pairs: Iterable[tuple[str, str]]) -> Html:
    items = (part for key, value in pairs for part in (element("dt", key), element("dd", value)))
    return element("dl", *items, css="facts")


def caption(text: str) -> Html:
    return element("p", text, css="caption")
