"""The pictures of docs/guides/, which the guides' own Python examples save."""

import doctest
import os
import shutil
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "tests"))

if __name__ == "__main__":
    from manual import GUIDES, blocks

    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        Path("examples").symlink_to(ROOT / "examples")
        for guide in GUIDES:
            exec(doctest.script_from_examples("\n".join(blocks(guide, "pycon"))), {})
            shutil.copy(f"{guide.stem}.png", ROOT / "docs" / "images" / "guides")
