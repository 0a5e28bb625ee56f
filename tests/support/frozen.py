"""The databases and exports that a release wrote, as they lie in `tests/format_N/`."""

import json
import shutil
from dataclasses import dataclass, replace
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

    @property
    def keys(self):
        return read_public_keys(self.text("public-keys.pem"))

    def verdict(self, export, *receipts):
        return verify(export.split("\n"), self.keys, [*map(read_receipt, receipts)])

    def copy_to(self, settings):
        settings.data_dir.mkdir()
        shutil.copy(self.folder / "test-signing-key.pem", settings.key_file)
        if settings.database_url:
            with psycopg.connect(settings.database_url) as connection:
                connection.execute(self.text("postgresql.sql").encode())
        else:
            shutil.copy(self.folder / DATABASE_FILE, settings.data_dir)

    def install(self, settings):
        """A copy of the database, migrated as a start would."""
        self.copy_to(settings)
        with opened(settings):
            return settings

    def assert_same_levels_exports_and_keys(self, person):
        for trial, levels in json.loads(self.text("levels.json")).items():
            reader = replace(person, trial=trial)
            _assert_says_the_same(reader.levels(), levels)
            assert reader.export().decode() == self.text(f"{trial}.jsonl")
        assert person.get("/v1/signing-key", all=True).text == self.text("public-keys.pem")


FORMAT_1, FORMAT_2 = (Frozen(Path(__file__).parents[1] / f"format_{n}") for n in (1, 2))


def _assert_says_the_same(found, then):
    """A later version may add fields, and its figures may move within their promised accuracy."""
    if isinstance(then, dict):
        for name, value in then.items():
            _assert_says_the_same(found[name], value)
    elif isinstance(then, list):
        for pair in zip(found, then, strict=True):
            _assert_says_the_same(*pair)
    elif isinstance(then, float):
        assert found == pytest.approx(then, rel=1e-8, abs=0)
    else:
        assert found == then
