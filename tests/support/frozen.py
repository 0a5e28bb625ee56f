"""The databases and exports that a release wrote, as they lie in `tests/format_N/`."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import psycopg
import pytest

from app.audit.checkpoints import read_public_keys
from app.audit.verify import read_receipt, verify
from app.service.settings import DATABASE_FILE
from app.service.startup import opened


@dataclass(frozen=True)
class Frozen:
    folder: Path

    def text(self, name):
        return (self.folder / name).read_text(encoding="utf-8")

    @property
    def token(self):
        return self.text("test-token.txt").strip()

    def verdict(self, export, *receipts):
        keys = read_public_keys(self.text("public-keys.pem"))
        return verify(export.split("\n"), keys, [*map(read_receipt, receipts)])

    def install(self, settings):
        """A copy of the database, migrated as a start would."""
        settings.data_dir.mkdir()
        shutil.copy(self.folder / "test-signing-key.pem", settings.key_file)
        if settings.database_url:
            with psycopg.connect(settings.database_url) as connection:
                connection.execute(self.text("postgresql.sql").encode())
        else:
            shutil.copy(self.folder / DATABASE_FILE, settings.data_dir)
        with opened(settings):
            return settings


def assert_says_the_same(found, then):
    """A later version may add fields, and its figures may move within their promised accuracy."""
    if isinstance(then, dict):
        for name, value in then.items():
            assert_says_the_same(found[name], value)
    elif isinstance(then, list):
        for pair in zip(found, then, strict=True):
            assert_says_the_same(*pair)
    elif isinstance(then, float):
        assert found == pytest.approx(then, rel=1e-8, abs=0)
    else:
        assert found == then
