"""Functions and classes of earlier releases that the package itself no longer uses.

Programs reach them at their old paths, through `table.txt`. Nothing in the package imports this.
"""

from stridepod.reports.page import TEMPLATES, Html, escape

STYLESHEET = "\n" + (TEMPLATES / "report.css").read_text(encoding="utf-8")


def element(tag: str, *content: str, css: str = "") -> Html:
    opening = f'{tag} class="{css}"' if css else tag
    return Html(f"<{opening}>{''.join(map(escape, content))}</{tag}>")
