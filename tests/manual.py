"""The pages of the manual, and the examples in them."""

import re
from pathlib import Path
from textwrap import dedent

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
GUIDES = [page for page in PAGES if page.parent.name == "guides"]


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page, language):
    """Those in tabs are indented."""
    found = re.findall(rf"^ *```{language}\n(.*?)^ *```", page.read_text(), re.M | re.S)
    return [dedent(block) for block in found]


def shows(page, text):
    """Whether a page holds the text, however its lines are broken."""
    return " ".join(text.split()) in " ".join(page.read_text().split())
