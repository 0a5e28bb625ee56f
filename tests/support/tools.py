"""Programs that only some machines have. CI has them all, and fails on any skip."""

import shutil
import subprocess
from pathlib import Path

import pytest

_NODE_MODULES = Path(__file__).parents[2] / ".venv/node/node_modules"


def program(*names):
    if path := next(filter(None, map(shutil.which, names)), None):
        return path
    return pytest.skip(f"{names[0]} is not installed")


def node_package(name):
    if not (folder := _NODE_MODULES / name).exists():
        pytest.skip(f"{name} is not installed; `make test` installs it where there is npm")
    return folder


def axe_source():
    return (node_package("axe-core") / "axe.min.js").read_text(encoding="utf-8")


def rscript(*packages):
    path, loading = program("Rscript"), ";".join(f"library({name})" for name in packages)
    if subprocess.run([path, "-e", loading], capture_output=True, check=False).returncode:
        pytest.skip(f"R lacks {' or '.join(packages)}")
    return path
