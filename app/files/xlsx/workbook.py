"""Finds the sheet of an xlsx workbook that holds the results."""

from app.errors import InvalidInput, Refusal, shown
from app.files.cells import Line, label_of, listed
from app.files.grid import Grid, Rank, Remark, body_of, too_many_rows
from app.files.guessing.headings import header_rank
from app.files.options import MOST_ROWS_ABOVE_HEADER
from app.files.xlsx.book import Book
from app.files.xlsx.sheet import Sheet
from app.trial.acts.batch import MOST_ROWS
from app.trial.input.fields import fold_case


def read_workbook(raw: bytes, sheet: str | None, rank: Rank = header_rank) -> Grid:
    try:
        return _read(Book(raw), sheet, rank)
    except (Refusal, MemoryError, ImportError):
        raise
    except Exception as error:
        # zipfile, zlib and expat have no common error for a damaged file.
        raise InvalidInput(
            "The file begins like an xlsx workbook, but is damaged or incomplete; save it again, "
            "and send its bytes unchanged (curl --data-binary, not --data)."
        ) from error


def _read(book: Book, wanted: str | None, rank: Rank) -> Grid:
    tops = {
        name: top
        for name in book.visible
        if (top := Sheet(book, name, MOST_ROWS_ABOVE_HEADER).lines())
    }
    name, warnings = _choose(book, tops, rank) if wanted is None else (_named(book, wanted), [])
    sheet = Sheet(book, name, MOST_ROWS_ABOVE_HEADER + 1 + MOST_ROWS)
    if not sheet.is_whole:
        raise too_many_rows()
    lines, formatting = sheet.lines(), sheet.formatting()
    if not lines:
        raise InvalidInput(f"Sheet {shown(name)} is empty; name the sheet that has the results.")
    header = _header(lines, rank)
    place = lines.index(header)
    formatting.remarks.extend(
        Remark(f"row {line.number} of sheet {shown(other)}", " ".join(map(label_of, line.cells)))
        for other, top in tops.items()
        if other != name and not rank(_header(top, rank).cells)[0]
        for line in top
    )
    # Every different text is searched for what it claims.
    texts = {cell for line in lines for cell in line.cells if type(cell) is str}
    texts.update(remark.text for remark in formatting.remarks)
    book.effort.spend(sum(min(len(text), 2_000) + 5 for text in texts if " " in text) * 0.7)
    body = body_of(lines[place + 1 :], header)
    return Grid(lines[:place], header, body, None, book.epoch.date(), warnings, formatting, name)


def _named(book: Book, wanted: str) -> str:
    for name in book.sheets:
        if fold_case(name.strip()) == fold_case(wanted.strip()):
            return name
    raise InvalidInput(
        f"sheet is {shown(wanted)}, but the workbook has {listed([*book.sheets])}; name one of "
        "these."
    )


def _choose(book: Book, tops: dict[str, list[Line]], rank: Rank) -> tuple[str, list[str]]:
    ranks = {name: rank(_header(top, rank).cells) for name, top in tops.items()}
    if not ranks:
        raise InvalidInput(
            "The workbook's visible sheets are empty; send a header row and one row for each "
            "analysis, or name a hidden sheet with the parameter sheet."
        )
    chosen = max(ranks, key=ranks.__getitem__)
    with_results = [name for name, (grade, _) in ranks.items() if grade == ranks[chosen][0] > 0]
    if len(with_results) > 1:
        raise InvalidInput(
            f"The sheets {listed(with_results)} each hold a table of results; name the one to "
            "read with the parameter sheet."
        )
    others = [name for name in book.sheets if name in ranks or name not in book.visible]
    others.remove(chosen)
    return chosen, [f"Sheet {shown(chosen)} was read, and not {listed(others)}."] if others else []


def _header(lines: list[Line], rank: Rank) -> Line:
    return max(lines[: MOST_ROWS_ABOVE_HEADER + 1], key=lambda line: rank(line.cells))
