"""The sourced file, the R side of docs/from-r.md and the guides' R tabs, in a real Rscript."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from manual import GUIDES, ROOT, blocks, name_of, shows

CHECKS = Path(__file__).with_name("bridge_checks.R")
PAGE = ROOT / "docs" / "from-r.md"


def rscript(path, folder=None):
    # rpy2 marks this process as one that holds R, which a child must not inherit.
    environment = {k: v for k, v in os.environ.items() if k != "R_SESSION_INITIALIZED"}
    environment |= {"RETICULATE_PYTHON": sys.executable, "LC_ALL": "C.UTF-8"}
    command = ["Rscript", path]
    done = subprocess.run(command, env=environment, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def outcomes():
    return dict(re.findall(r"^check\t(.*?)\t(.*?)\t$", rscript(CHECKS), re.M))


@pytest.mark.parametrize("name", re.findall(r'^check\("(.*)", \{', CHECKS.read_text(), re.M))
def test_from_r(outcomes, name):
    assert outcomes[name] == "ok"


@pytest.fixture(scope="module")
def with_library(tmp_path_factory):
    """Installs the R package as the manual says, and gives a way to run code that uses it."""
    folder = tmp_path_factory.mktemp("library")
    (folder / "examples").symlink_to(ROOT / "examples")

    def run(*code):
        script = folder / "example.R"
        script.write_text("\n".join([f".libPaths(c({str(folder)!r}, .libPaths()))", *code]))
        return rscript(script, folder), folder

    run(re.search(r"^install.packages\(reticulate.*", PAGE.read_text(), re.M)[0])
    return run


def test_the_manuals_examples(with_library):
    with_package, with_file, _ = blocks(PAGE, "r")
    printed, _ = with_library(with_package, with_file)
    assert printed.count("p-value = 0.003906") == 2
    assert "trt2" in printed
    assert "poly(Temp, 2)" in printed


@pytest.mark.parametrize("guide", GUIDES, ids=name_of)
def test_a_guide_gives_the_sentences_that_it_shows_for_python(with_library, guide):
    code = "".join(blocks(guide, "r"))
    printed, folder = with_library(code)
    sentences = re.findall(r'^\[1\] "(.*)"$', printed, re.M)
    assert len(sentences) == code.count("report(")
    assert [sentence for sentence in sentences if not shows(guide, sentence)] == []
    assert (folder / f"{guide.stem}.png").stat().st_size > 5000
