"""This module builds self-contained HTML pages, with matplotlib figures inlined as SVG."""

from __future__ import annotations

import importlib.util
import io
from collections.abc import Iterable, Sequence
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING

from muriqui_cli.errors import MuriquiError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#555555", "#8c6d31", "#000000")
_INPUT_EXTENSIONS = (".nl", ".gz", ".csv", ".solu", ".col", ".row")
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #1c2024; max-width: 60rem; margin: 2rem auto; padding: 0 1rem; }
h1 { font-size: 1.5rem; margin-bottom: .2rem; overflow-wrap: anywhere; } h2 { font-size: 1.1rem; margin-top: 2rem; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { text-align: left; padding: .2rem 1.2rem .2rem 0; border-bottom: 1px solid #e3e6ea; }
tr.bad td { color: #b3261e; font-weight: 600; } svg { max-width: 100%; height: auto; }
"""


def check_report_target(path: Path) -> None:
    """Raise MuriquiError if matplotlib is missing, or if the path has the extension of an input file."""
    if importlib.util.find_spec("matplotlib") is None:
        raise MuriquiError("--report needs matplotlib: install the 'report' extra, as in pip install '.[report]'")
    if path.suffix.lower() in _INPUT_EXTENSIONS:
        raise MuriquiError(f"--report would write HTML to {path}; give it a name that ends in .html")


def new_figure(height: float) -> Figure:
    """Return an empty figure of the page's width and of this height in inches."""
    from matplotlib.figure import Figure

    return Figure(figsize=(9, height), layout="constrained")


def plain_label(text: str) -> str:
    """Escape the text so that matplotlib neither typesets it as mathematics nor hides it from a legend."""
    return text.replace("$", r"\$").lstrip("_")


def svg(figure: Figure) -> str:
    """Return the figure as an <svg> element to embed in HTML."""
    import matplotlib

    buffer = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        figure.savefig(buffer, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")))
    text = buffer.getvalue()
    return text[text.index("<svg") :]


def table(rows: Iterable[Sequence[str]], head: Sequence[str] = (), marked: Sequence[bool] = ()) -> str:
    """Return an HTML table of the escaped cells, with the rows that `marked` flags shown in red."""
    lines = ["<tr>" + "".join(f"<th>{escape(cell)}</th>" for cell in head) + "</tr>"] if head else []
    for position, row in enumerate(rows):
        opening = '<tr class="bad">' if marked and marked[position] else "<tr>"
        lines.append(opening + "".join(f"<td>{escape(cell)}</td>" for cell in row) + "</tr>")
    return "<table>\n" + "\n".join(lines) + "\n</table>"


def paragraph(text: str) -> str:
    """Return the text as an escaped HTML paragraph."""
    return f"<p>{escape(text)}</p>"


def page(title: str, lead: str, sections: Iterable[tuple[str, str]]) -> str:
    """Return a complete HTML document. Each section is a heading and its content, as HTML that is already escaped."""
    body = "\n".join(f"<h2>{escape(heading)}</h2>\n{content}" for heading, content in sections)
    return (
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head>\n"
        f"<body><h1>{escape(title)}</h1>\n{paragraph(lead)}\n{body}\n</body></html>\n"
    )
