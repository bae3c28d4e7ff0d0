"""A document as one self-contained HTML page."""

from __future__ import annotations

from base64 import b64encode
from collections.abc import Sequence
from html import escape

from ..layers.translation import language
from .document import Block, Bullets, Document, Heading, Paragraph, Picture

_STYLE = """
body { font: 15px/1.5 "Segoe UI", Arial, sans-serif; color: #222; max-width: 60em; margin: 2em auto; padding: 0 1em }
h1 { font-size: 1.7em } h2 { font-size: 1.3em; margin-top: 1.8em; border-bottom: 1px solid #ccc }
h3 { font-size: 1.1em }
table { border-collapse: collapse; margin: 1.2em 0; font-size: 0.92em; min-width: 50% }
caption, figcaption { text-align: left; font-style: italic; color: #444; padding: 0.3em 0 }
th, td { border-bottom: 1px solid #ddd; padding: 0.25em 0.7em; text-align: left; vertical-align: top }
th { border-bottom: 2px solid #555; vertical-align: bottom }
.number { text-align: right } td.number { white-space: nowrap }
.warning { background: #fff4d6; border-left: 4px solid #e6a100; padding: 0.5em 0.8em }
figure { margin: 1.2em 0; break-inside: avoid } img { width: 46em; max-width: 100% } tr { break-inside: avoid }
"""


def html_page(document: Document) -> str:
    title, body = escape(document.title), "\n".join(map(_element, document.blocks))
    return (
        f'<!DOCTYPE html>\n<html lang="{"es" if language() == "es" else "en"}">\n<head><meta charset="utf-8">'
        f"<title>{title}</title><style>{_STYLE}</style></head>\n<body>\n<h1>{title}</h1>\n{body}\n</body>\n</html>\n"
    )


def _element(block: Block) -> str:
    if isinstance(block, Heading):
        return f"<h{block.level}>{escape(block.text)}</h{block.level}>"
    if isinstance(block, Paragraph):
        return ('<p class="warning">' if block.is_warning else "<p>") + f"{escape(block.text)}</p>"
    if isinstance(block, Bullets):
        return "<ul>" + "".join(f"<li>{escape(item)}</li>" for item in block.items) + "</ul>"
    caption = escape(block.caption)
    if isinstance(block, Picture):
        image = f'<img alt="{caption}" src="data:image/png;base64,{b64encode(block.png).decode()}">'
        return f"<figure>{image}<figcaption>{caption}</figcaption></figure>"
    rows = "\n".join(_row("td", row, block.numeric) for row in block.rows)
    return f"<table><caption>{caption}</caption>{_row('th', block.headers, block.numeric)}\n{rows}</table>"


def _row(tag: str, cells: Sequence[str], numeric: Sequence[bool]) -> str:
    openings = [f'<{tag} class="number">' if is_number else f"<{tag}>" for is_number in numeric]
    return "<tr>" + "".join(f"{opening}{escape(cell)}</{tag}>" for opening, cell in zip(openings, cells)) + "</tr>"
