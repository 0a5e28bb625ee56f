"""Programs that only some machines have. CI has them all, and fails on any skip."""

import shutil
import subprocess

import pytest


def program(*names):
    if path := next(filter(None, map(shutil.which, names)), None):
        return path
    return pytest.skip(f"{names[0]} is not installed")


def rscript(*packages):
    path, loading = program("Rscript"), ";".join(f"library({name})" for name in packages)
    if subprocess.run([path, "-e", loading], capture_output=True, check=False).returncode:
        pytest.skip(f"R lacks {' or '.join(packages)}")
    return path
