"""MkDocs hooks. Formulas become MathML, so that pages need no script from elsewhere."""

import html
import re

from latex2mathml.converter import convert

_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.S)


def on_page_markdown(markdown, **_):
    """A repository's viewer needs a bar in a table's code escaped, but MkDocs would show that."""
    return re.sub(r"^\|.*", lambda row: row[0].replace(r"\|", "|"), markdown, flags=re.M)


def on_page_content(content, **_):
    def as_mathml(match):
        tag, latex = match[1], html.unescape(match[2])
        mathml = convert(latex, display="block" if tag == "div" else "inline")
        if unknown := re.search(r"\\[a-zA-Z]+", mathml):
            raise ValueError(f"{unknown[0]} cannot be rendered, in {latex}")
        return f'<{tag} class="formula">{mathml}</{tag}>'

    return _FORMULA.sub(as_mathml, content).replace("&lt;BLANKLINE&gt;", "")
