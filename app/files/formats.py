"""Files that are no table that we read, each with its name and the way out."""

from app.errors import InvalidInput

_SAS = bytes(12) + bytes.fromhex("c2ea8160b31411cfbd92080009c7318c181f1011")
_FROM_R = "write it with write.csv"
_FROM_SAS = "export it with PROC EXPORT DBMS=CSV"
_FROM_STATA = "write it with export delimited"
_UNPACK = "unpack it, or if it is R's .rds or .RData, write it with write.csv"
_SIGNATURES: tuple[tuple[tuple[bytes, ...], str, str], ...] = (
    (
        (b"\xd0\xcf\x11\xe0",),
        "an old Excel workbook (.xls), or one with a password",
        "save it as .xlsx without a password",
    ),
    ((b"%PDF-",), "a PDF", "send the table that it was made from"),
    ((_SAS,), "a SAS data set (.sas7bdat)", _FROM_SAS),
    ((b"HEADER RECORD*******LIB",), "a SAS transport file (.xpt)", _FROM_SAS),
    (
        (b"<stata_dta>", *(bytes([v, order, 1]) for v in range(104, 116) for order in (1, 2))),
        "a Stata data set (.dta)",
        _FROM_STATA,
    ),
    ((b"$FL2", b"$FL3"), "an SPSS data set (.sav)", "save it as CSV"),
    ((b"RDX2\n", b"RDX3\n", b"X\n\0\0\0"), "an R data file (.rds or .RData)", _FROM_R),
    ((b"\x1f\x8b", b"BZh9", b"\xfd7zXZ"), "compressed", _UNPACK),
    ((b"PAR1",), "a Parquet file", "write it as CSV"),
)
_TEXT_OPENINGS: tuple[tuple[tuple[str, ...], str, str], ...] = (
    (("{\\rtf",), "an RTF document", "send the table that it was made from"),
    (("<?xml", "<html", "<!doctype", "<table"), "HTML or XML", "save it as .xlsx or CSV"),
    (('{"', "[{", "{\n", "[\n", "{\r", "[\r"), "JSON", "post it to analyses/batch instead"),
)


def not_a_table(kind: str, advice: str) -> InvalidInput:
    return InvalidInput(f"The file is {kind}, but imports read CSV, TSV and xlsx; {advice}.")


def is_zip(raw: bytes) -> bool:
    return raw.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def refuse_other_binaries(raw: bytes) -> None:
    for signatures, kind, advice in _SIGNATURES:
        if raw.startswith(signatures):
            raise not_a_table(kind, advice)
    if raw.startswith(b"--") and b"content-disposition: form-data" in raw[:300].lower():
        raise not_a_table(
            "wrapped in a multipart form", "send it as the raw body (curl --data-binary @FILE)"
        )


def refuse_other_text(text: str) -> None:
    opening = text[:200].lstrip().lower()
    for openings, kind, advice in _TEXT_OPENINGS:
        if opening.startswith(openings):
            raise not_a_table(kind, advice)


def refuse_other_archives(names: list[str]) -> None:
    if "content.xml" in names and "mimetype" in names:
        raise not_a_table("an OpenDocument file (.ods)", "save it as .xlsx")
    if "xl/workbook.bin" in names:
        raise not_a_table("a binary Excel workbook (.xlsb)", "save it as .xlsx")
    if "word/document.xml" in names:
        raise not_a_table("a Word document", "send the table that it was made from")
    if "[Content_Types].xml" not in names:
        raise not_a_table("a zip archive", "send the table itself, unpacked")
