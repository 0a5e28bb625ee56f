"""The files that `gslond simulate` and `gslond design` read and write."""

import os
import re
import tempfile
import tomllib
from pathlib import Path
from typing import Any

import typer

from app import strict_json
from app.errors import InvalidInput, TooLarge
from app.whole_files import written_whole

_MOST_BYTES = 10_000_000
_LIKE_JSON = re.compile(r"\s*(\{|\[\s*[{\]])")


def read_document(path: Path) -> Any:
    """JSON or TOML, as the file's name says, or failing that its first characters."""
    try:
        with path.open("rb") as file:
            raw = file.read(_MOST_BYTES + 1)
    except OSError as error:
        raise InvalidInput(f"Cannot read {path}: {error.strerror}.") from None
    if len(raw) > _MOST_BYTES:
        raise TooLarge(f"{path} is over {_MOST_BYTES:,} bytes, the most for a scenario file.")
    try:
        text = re.sub(r"\r\n?", "\n", strict_json.decode(raw))
    except ValueError as error:
        raise InvalidInput(f"Cannot read {path}: {error}; save it as UTF-8.") from None
    if "\0" in text:
        raise InvalidInput(f"Cannot read {path}: it holds NUL bytes; save it as UTF-8 text.")
    if not text.strip():
        raise InvalidInput(f"{path} is empty; it should hold a scenario, in JSON or TOML.")

    suffix = path.suffix.lower()
    is_json = suffix == ".json" or (suffix != ".toml" and _LIKE_JSON.match(text))
    try:
        return strict_json.loads(text) if is_json else tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InvalidInput(
            f"{path} is not valid {'JSON' if is_json else 'TOML'}: {error}."
        ) from None


def check_writable(path: Path, source: Path) -> None:
    """Refuses a path that cannot be written, and makes its folder if need be."""
    try:
        if path.exists() and not path.is_file():
            raise InvalidInput(f"Cannot write {path}: it is a folder or a device; name a file.")
        if path.exists() and path.samefile(source):
            raise InvalidInput(f"Cannot write {path}: it is the scenario file; name another.")
        path.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise InvalidInput(f"Cannot write {path}: {error.strerror}.") from None


def write_whole(path: Path, content: bytes) -> None:
    """Writes the file so that a reader finds the old one or the new one, never a part."""
    try:
        with written_whole(path.resolve()) as draft:
            draft.write_bytes(content)
            # A simulation holds no closed data, so it gets an ordinary file's permissions.
            draft.chmod(0o666 & ~_umask())
    except OSError as error:
        raise InvalidInput(f"Cannot write {path}: {error.strerror}.") from None
    typer.echo(f"Wrote {path}", err=True)


def _umask() -> int:
    """The process's umask, which can be read only by setting it."""
    mask = os.umask(0o077)
    os.umask(mask)
    return mask
