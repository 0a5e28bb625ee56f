"""Programs that only some machines have. CI has them all, and fails on any skip."""

import shutil
import subprocess
from pathlib import Path

import pytest

_AXE = Path(__file__).parents[2] / ".venv/axe/node_modules/axe-core/axe.min.js"


def program(*names):
    if path := next(filter(None, map(shutil.which, names)), None):
        return path
    return pytest.skip(f"{names[0]} is not installed")


def axe_source():
    if not _AXE.exists():
        pytest.skip("axe-core is not installed; `make test` installs it where there is npm")
    return _AXE.read_text(encoding="utf-8")


def rscript(*packages):
    path, loading = program("Rscript"), ";".join(f"library({name})" for name in packages)
    if subprocess.run([path, "-e", loading], capture_output=True, check=False).returncode:
        pytest.skip(f"R lacks {' or '.join(packages)}")
    return path
