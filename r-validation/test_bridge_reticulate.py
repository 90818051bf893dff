"""The shipped R file and the R side of docs/from-r.md, in a real Rscript."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

CHECKS = Path(__file__).with_name("bridge_checks.R")
PAGE = Path(__file__).parents[1] / "docs" / "from-r.md"


def rscript(path):
    # rpy2 marks this process as one that holds R, which a child must not inherit.
    environment = {k: v for k, v in os.environ.items() if k != "R_SESSION_INITIALIZED"}
    environment |= {"RETICULATE_PYTHON": sys.executable, "LC_ALL": "C.UTF-8"}
    done = subprocess.run(["Rscript", path], env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def outcomes():
    return dict(re.findall(r"^check\t(.*?)\t(.*?)\t$", rscript(CHECKS), re.M))


@pytest.mark.parametrize("name", re.findall(r'^check\("(.*)", \{', CHECKS.read_text(), re.M))
def test_from_r(outcomes, name):
    assert outcomes[name] == "ok"


def test_the_manuals_examples(tmp_path):
    with_package, with_file, _ = re.findall(r"```r\n(.*?)```", PAGE.read_text(), re.S)
    install = re.search(r"^install.packages\(reticulate.*", PAGE.read_text(), re.M)[0]
    script = tmp_path / "example.R"
    library = f".libPaths(c({str(tmp_path)!r}, .libPaths()))"
    script.write_text("\n".join([library, install, with_package, with_file]))
    printed = rscript(script)
    assert printed.count("p-value = 0.003906") == 2
    assert "trt2" in printed
    assert "poly(Temp, 2)" in printed
