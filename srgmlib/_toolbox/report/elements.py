"""The report's pieces of HTML. Each escapes the text that it is given."""

import html
from collections.abc import Iterable
from typing import Any

from srgmlib._base.markup import caption_html, png_of


def text(tag: str, words: str, lead: str = "", style: str = "") -> str:
    """Return a heading or a paragraph, with an optional lead in bold."""
    lead = f"<strong>{html.escape(lead)}</strong> " if lead else ""
    return f'<{tag} class="{style}">{lead}{html.escape(words)}</{tag}>'


def bullets(items: Iterable[str]) -> str:
    """Return a list."""
    return f"<ul>{''.join(f'<li>{html.escape(item)}</li>' for item in items)}</ul>"


def figure(drawn: Any, caption: str) -> str:
    """Return the figure of some axes, with its caption."""
    source = f"data:image/png;base64,{png_of(drawn)}"
    return f'<img alt="{html.escape(caption)}" src="{source}">{caption_html(caption)}'
