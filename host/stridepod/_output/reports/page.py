"""The shell and building blocks of a report, from the Jinja templates in `templates/`.

Every `str` is escaped; only `Html` is markup.
"""

import html
import re
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import jinja2

TEMPLATES = Path(__file__).with_name("templates")
# Controls, overrides of writing direction, and the surrogates of an undecodable file name.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


class Html(str):
    """Text that is already markup."""

    def __html__(self) -> str:
        return self


def escape(text: str) -> Html:
    if hasattr(text, "__html__"):
        return Html(text)
    return Html(html.escape(_UNPRINTABLE.sub("\ufffd", text)))


@cache
def _environment() -> "jinja2.Environment":
    import jinja2  # late, since a figure saved as a picture needs none of it

    def source(name: str) -> str:
        text = (TEMPLATES / name).read_text(encoding="utf-8")
        return re.sub(r"\n *", "", text) if name == "parts.html" else text

    return jinja2.Environment(
        loader=jinja2.FunctionLoader(source),
        autoescape=True,
        finalize=escape,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        keep_trailing_newline=True,
    )


def page(title: str, subtitle: str, sections: Iterable[Html], footer: str) -> str:
    template = _environment().get_template("page.html")
    return template.render(title=title, subtitle=subtitle, sections=sections, footer=footer)


def part(macro: str, *arguments: object) -> Html:
    """What that macro of `parts.html` makes of the arguments."""
    return Html(getattr(_environment().get_template("parts.html").module, macro)(*arguments))


def section(heading: str, *parts: str) -> Html:
    """Plain text becomes a paragraph. Without any part there is no section."""
    return part("section", heading, list(filter(None, parts)))


def tiles(items: Iterable[Sequence[str]]) -> Html:
    """Headline numbers: a label, a value, a unit and, if wanted, lines of detail."""
    return part("tiles", items)


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> Html:
    """Without any row there is no table."""
    return part("table", header, list(rows))


def unit_table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> Html:
    """With the unit of each heading, which follows its first word, on a line of its own.

    The columns after the first, up to `text_columns`, hold users' words, and may wrap.
    """
    headings = [part("heading", *heading.partition(" ")[::2]) for heading in header]
    return part("table", headings, list(rows), text_columns)


def notes(lines: Iterable[str]) -> Html:
    return part("notes", list(lines))


def facts(pairs: Iterable[tuple[str, str]]) -> Html:
    return part("facts", pairs)


def caption(text: str) -> Html:
    return part("caption", text)
