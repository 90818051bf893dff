"""The examples in the manual and in docstrings give what they show."""

import doctest
import importlib
import os
import pkgutil
import re
import subprocess
import sys
from pathlib import Path

import pytest

import mvperm

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# The examples that need R run in r-validation/.
PAGES_WITHOUT_R = [page for page in PAGES if page.name != "from-r.md"]
MODULES = [
    module.name
    for module in pkgutil.walk_packages(mvperm.__path__, "mvperm.")
    if not re.match(r"mvperm\.r\b|.*__main__", module.name)
]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.M | re.S)


@pytest.fixture(autouse=True)
def in_a_scratch_directory(tmp_path, monkeypatch):
    import matplotlib.pyplot as plt

    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize("page", PAGES_WITHOUT_R, ids=lambda page: page.name)
def test_python_examples(page):
    source = "\n".join(blocks(page, "pycon"))
    examples = doctest.DocTestParser().get_doctest(source, {}, page.name, None, 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(examples).failed == 0


def test_docstring_examples():
    results = [doctest.testmod(importlib.import_module(m), optionflags=FLAGS) for m in MODULES]
    assert sum(result.failed for result in results) == 0
    assert sum(result.attempted for result in results) > 30


def test_the_readme_shows_what_its_command_prints():
    command = re.search(r"&& (mvperm .*)", PAGES[0].read_text())[1]
    environment = {**os.environ, "PYTHONIOENCODING": "utf-8"}
    arguments = [sys.executable, "-c", "from mvperm.cli._main import main; main()"]
    output = subprocess.check_output([*arguments, *command.split()[1:]], env=environment, text=True)
    assert output.split() == blocks(PAGES[0], "text")[0].split()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
