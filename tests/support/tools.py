"""Programs that only some machines have. CI has them all, and fails on any skip."""

import shutil

import pytest


def program(*names):
    if path := next(filter(None, map(shutil.which, names)), None):
        return path
    return pytest.skip(f"{names[0]} is not installed")
