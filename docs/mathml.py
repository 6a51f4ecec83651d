"""A MkDocs hook that typesets the mathematics while the site builds, so that it reads offline."""

import html
import re
from typing import Any

from latex2mathml.converter import convert

FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_page_content(content: str, **_: Any) -> str:
    def typeset(match: re.Match[str]) -> str:
        source = html.unescape(match[2])
        return f"<p>{convert(source, display='block')}</p>" if match[1] == "div" else convert(source)

    return FORMULA.sub(typeset, content)
