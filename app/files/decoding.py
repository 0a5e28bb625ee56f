"""From bytes to text. No detector is used: they take short cp1252 files for cp1250."""

import re

from app.errors import InvalidInput
from app.files.formats import not_a_table
from app.strict_json import marked_encoding

_SAMPLE_BYTES = 4096
# Accented letters and punctuation in UTF-8. In cp1252 they would be nonsense, such as "Ã©".
_UTF8_LETTER = re.compile(rb"[\xc2\xc3][\x80-\xbf]|\xe2[\x80-\xbf]{2}")


def decode(raw: bytes) -> tuple[str, list[str]]:
    """The text with every line ended by LF, and a warning if its encoding had to be assumed."""
    warnings = []
    if encoding := marked_encoding(raw) or _unmarked_utf16(raw):
        text = _decoded(raw, encoding)
    elif raw.count(0) > len(raw) // 50:
        raise not_a_table("binary", "save it in one of these")
    else:
        try:
            text = raw.decode("utf-8")
        except UnicodeDecodeError as error:
            line = _line_at(raw, error.start, "utf-8")
            if _UTF8_LETTER.search(raw):
                raise _not_text(line, "is not valid UTF-8, although other parts are") from None
            text = _decoded(raw, "cp1252")
            warnings.append(
                f"The file is not UTF-8 (see line {line}), so it was read as Windows-1252. If "
                "letters in its notes look wrong, save it as UTF-8."
            )
    text = _with_lf(text)
    if "\0" in text:
        raise _not_text(text.count("\n", 0, text.index("\0")) + 1, "holds a zero byte")
    # DOS tools end a file with Ctrl-Z.
    return text.lstrip("\ufeff").removesuffix("\x1a"), warnings


def _unmarked_utf16(raw: bytes) -> str | None:
    """Digits and separators leave every other byte zero."""
    sample = raw[:_SAMPLE_BYTES]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if abs(odd - even) <= len(sample) // 8:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"


def _decoded(raw: bytes, encoding: str) -> str:
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        expected = "UTF-8 or Windows-1252" if encoding == "cp1252" else error.encoding.upper()
        line = _line_at(raw, error.start, encoding)
        raise _not_text(line, f"is not valid {expected}") from None


def _line_at(raw: bytes, offset: int, encoding: str) -> int:
    return _with_lf(raw[:offset].decode(encoding, "replace")).count("\n") + 1


def _with_lf(text: str) -> str:
    return text.replace("\r\n", "\n").replace("\r", "\n")


def _not_text(line: int, finding: str) -> InvalidInput:
    return InvalidInput(f"Line {line} of the file {finding}; save it as CSV in UTF-8, or as xlsx.")
