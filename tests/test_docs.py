"""The examples in the manual and in docstrings give what they show."""

import doctest
import importlib
import os
import pkgutil
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from click.testing import CliRunner

import mvperm
from manual import GUIDES, PAGES, ROOT, blocks, name_of, shows
from mvperm.cli._main import main

# The examples that need R run in r-validation/.
PAGES_WITHOUT_R = [page for page in PAGES if page.name != "from-r.md"]
MODULES = [
    module.name
    for module in pkgutil.walk_packages(mvperm.__path__, "mvperm.")
    if not re.match(r"mvperm\.r\b|.*__main__", module.name)
]
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


@pytest.fixture(autouse=True)
def in_a_scratch_directory(tmp_path, monkeypatch):
    import matplotlib.pyplot as plt

    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize("page", PAGES_WITHOUT_R, ids=name_of)
def test_python_examples(page):
    source = "\n".join(blocks(page, "pycon"))
    defined = {"__name__": "__main__"}
    if page.name == "architecture.md":
        exec(blocks(page, "python")[0], defined)
    examples = doctest.DocTestParser().get_doctest(source, defined, page.name, None, 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(examples).failed == 0


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_shell_examples(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", "").splitlines()
    for line in filter(re.compile(r"mvperm \S+ examples/").match, lines):
        run = CliRunner().invoke(main, shlex.split(line)[1:])
        assert run.exit_code == 0, f"{line}\n{run.output}"
        if page in GUIDES and ("--report" in line or "sample-size" in line):
            assert shows(page, run.stdout.split("\n\n")[0]), run.stdout
    assert page not in GUIDES or Path(f"{page.stem}.png").exists()


def test_the_reference_has_every_public_name():
    listed = " ".join(page.read_text() for page in PAGES if page.parent.name == "reference")
    documented = {name.rpartition(".")[2] for name in re.findall(r"^::: (\S+)", listed, re.M)}
    for module in (mvperm, mvperm.simulate, mvperm.datasets):
        assert set(module.__all__) - {"datasets", "simulate"} - documented == set()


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


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)[^)]*\)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
