"""The manual's commands run, and it names every command and option."""

import json
import shlex
from pathlib import Path

import click
import pytest
from click.testing import CliRunner

from mvperm.cli._main import main

ROOT = Path(__file__).parents[2]
MANUAL = (ROOT / "docs" / "command-line.md").read_text()
EXAMPLES = [line for line in MANUAL.splitlines() if line.startswith("mvperm ") and ".csv" in line]
ON_TABLES = [name for name in main.list_commands(click.Context(main)) if name != "reproduce"]


@pytest.mark.parametrize("line", EXAMPLES)
def test_example_runs(line, monkeypatch):
    monkeypatch.chdir(ROOT)
    run = CliRunner().invoke(main, [*shlex.split(line)[1:], "--json"])
    assert run.exit_code == 0, run.output
    assert json.loads(run.stdout)["n"] >= 10


@pytest.mark.parametrize("name", ON_TABLES)
def test_command_is_documented(name):
    assert any(line.split()[1] == name for line in EXAMPLES)
    options = [one for one in main.commands[name].params if isinstance(one, click.Option)]
    assert [option.opts[0] for option in options if f"`{option.opts[0]}" not in MANUAL] == []


@pytest.mark.parametrize("name", ON_TABLES)
def test_an_absent_file_is_one_message(name):
    example = next(shlex.split(line) for line in EXAMPLES if line.split()[1] == name)
    run = CliRunner().invoke(main, [name, "absent.csv", *example[3:]])
    assert (run.exit_code, run.stderr.count("\n")) == (2, 1)
    assert "absent.csv" in run.stderr
