"""The schema that this version writes. Each write declares it, and a later schema refuses that."""

from pathlib import Path

# A wheel carries the migrations beside this file; a checkout has them at its top.
_PACKAGED = Path(__file__).parent / "migrations"
MIGRATIONS = _PACKAGED if _PACKAGED.is_dir() else Path(__file__).parents[2] / "migrations"

SCHEMA = max(script.name[:4] for script in MIGRATIONS.glob("versions/[0-9]*.py"))
OUTDATED = "its schema is newer than this server; stop the server, and upgrade it"
# On PostgreSQL every write shares this lock, and whoever changes the tables takes it alone.
EVERY_WRITE = "(every write)"
