"""One sheet's rows, as its reader sees them."""

import math
from bisect import bisect_right
from datetime import date, time
from xml.etree.ElementTree import Element

from app.errors import shown
from app.files.cells import Cell, Line, Unreadable, label_of, trimmed
from app.files.grid import Address, Formatting, Remark
from app.files.xlsx.book import Book
from app.files.xlsx.formulas import LONGEST_FORMULA, address_of, moved, worked_out
from app.files.xlsx.parts import Text, is_on, local, text_in, unescaped
from app.files.xlsx.styles import Style, number_cell, words_of

_PARTS = {"row", "col", "mergeCell", "sheetCalcPr", "cfRule", "headerFooter"}
_PLAIN = Style()
_RECALCULATE = "open the workbook in a spreadsheet program, recalculate and save it, or type it in."
_STRUCK = "the cell is struck through; delete the row if it is withdrawn, or else clear the strike."


class Sheet:
    """Reading stops once it has more than `most_rows` rows that are not empty."""

    def __init__(self, book: Book, name: str, most_rows: int) -> None:
        self._book, self._part = book, book.sheets[name]
        self._rows: dict[int, dict[int, Cell]] = {}
        self._hidden_rows: set[int] = set()
        self._formulas: dict[Address, str] = {}
        self._shared_formulas: dict[str | None, tuple[str, Address]] = {}
        self._merged: set[Address] = set()
        self._remarks = {Remark("the sheet's name", name): None}
        self._hidden_columns: list[range] = []
        self._is_due, self._strikes_by_rule = book.is_due_for_calculation, False
        self.is_whole = True
        merges, number = [], 0
        for kind, element in book.parts.elements(self._part, _PARTS):
            if kind == "row":
                number = self._read_row(element, int(float(element.get("r", number + 1))))
                if len(self._rows) > most_rows:
                    self.is_whole = False
                    break
            elif kind == "mergeCell":
                merges.append(element.attrib["ref"])
            else:
                self._read_setting(kind, element)
        self._check_formulas()
        self._fill_down(merges)

    def lines(self) -> list[Line]:
        found = []
        for number, cells in sorted(self._rows.items()):
            # Gaps count, since rows are filled in: one cell in the last column makes 16,384.
            self._book.effort.spend((max(cells) + 1 - len(cells)) / 2)
            found.append(Line(number, [cells.get(place, "") for place in range(max(cells) + 1)]))
        return found

    def formatting(self) -> Formatting:
        remarks = [*self._remarks, *self._attached_text()]
        hidden = self._hidden_rows, self._hidden_columns
        return Formatting(*hidden, self._formulas, self._merged, remarks, self._strikes_by_rule)

    def _read_setting(self, kind: str, element: Element) -> None:
        if kind == "col" and _is_hidden(element, "width"):
            first, last = int(element.attrib["min"]), int(element.attrib["max"])
            self._hidden_columns.append(range(first - 1, last))
        elif kind == "headerFooter":
            self._remarks[Remark("the page's header or footer", " ".join(element.itertext()))] = (
                None
            )
        self._is_due |= is_on(element.get("fullCalcOnLoad"))
        self._strikes_by_rule |= element.get("dxfId") in self._book.striking_rules

    def _read_row(self, row: Element, number: int) -> int:
        if _is_hidden(row, "ht"):
            self._hidden_rows.add(number)
        place, characters = -1, 0
        for element in row:
            if local(element.tag) != "c":
                continue
            reference = element.get("r")
            address = address_of(reference) if reference else (number, place + 1)
            place = address[1]
            if len(element) and (cell := self._cell(element, address)) != "":
                characters += len(cell) if isinstance(cell, str) else 0
                cells = self._rows.setdefault(address[0], {})
                if cells.setdefault(place, cell) != cell:
                    cells[place] = Unreadable(
                        "the sheet gives this cell two values; save it again."
                    )
        # One shared string can fill any number of cells.
        self._book.effort.spend(1 + characters / 40)
        return number

    def _cell(self, element: Element, address: Address) -> Cell:
        kind, index = element.get("t", "n"), int(element.get("s", 0))
        style = self._book.styles[index] if index < len(self._book.styles) else _PLAIN
        first = element[0]
        if kind == "n" and style == _PLAIN and len(element) == 1 and local(first.tag) == "v":
            return float(first.text) if first.text else ""
        children = {local(child.tag): child for child in element}
        saved = children["v"].text if "v" in children else None
        if (formula := children.get("f")) is not None:
            self._formulas[address] = self._formula(formula, address)
            self._book.effort.spend(8 + min(len(self._formulas[address]), LONGEST_FORMULA) * 0.7)
            # "str" marks a formula whose saved value is the empty text.
            if saved is None and kind != "str":
                return Unreadable(f"this formula has no saved value; {_RECALCULATE}")
        text = Text("", False)
        if kind == "inlineStr" and "is" in children:
            text = text_in(children["is"])
        elif kind == "s" and saved:
            text = self._book.strings[int(saved)]
        cell = trimmed(text.text)
        if saved and kind not in ("s", "inlineStr"):
            cell = self._value(kind, saved, style, address[0])  # type: ignore[assignment]
        if cell != "" and (style.is_struck or text.is_struck):
            return Unreadable(_STRUCK, label_of(cell))
        return cell

    def _value(self, kind: str, saved: str, style: Style, row: int) -> Cell:
        if kind == "e":
            return Unreadable(f"the cell holds the error {shown(saved)}; mend it, or clear it.")
        if kind == "b":
            return str(is_on(saved)).upper()
        if kind == "d":
            return date.fromisoformat(saved[:10]) if "-" in saved else time.fromisoformat(saved)
        if kind == "str":
            return trimmed(unescaped(saved))
        if words := words_of(style):
            self._remarks[Remark(f"a cell's format in row {row}", words, row)] = None
        return number_cell(float(saved), style, self._book.epoch)

    def _formula(self, element: Element, address: Address) -> str:
        """A formula that was filled down is written only in its first cell."""
        if element.get("t") != "shared":
            return element.text or ""
        if element.text:
            self._shared_formulas[element.get("si")] = element.text, address
            return element.text
        return moved(*self._shared_formulas.get(element.get("si"), ("", address)), address)

    def _check_formulas(self) -> None:
        """In reading order, so that a stale value spoils those that are worked out from it."""
        for (row, place), formula in self._formulas.items():
            saved = self._rows.get(row, {}).get(place, "")
            if not isinstance(saved, Unreadable) and (doubt := self._staleness(formula, saved)):
                stale = Unreadable(f"{doubt}; {_RECALCULATE}", label_of(saved))
                self._rows.setdefault(row, {})[place] = stale

    def _staleness(self, formula: str, saved: Cell) -> str | None:
        if self._is_due and saved != "":
            # XlsxWriter saves 0 for every formula, as a placeholder.
            if saved in (0, time()):
                return "this formula has no saved value"
            return "this is a formula, and the workbook says that it is due for recalculation"
        now = worked_out(formula, self._number_at) if isinstance(saved, float) else None
        if now is None:
            if self._book.was_calculated or saved == "":
                return None
            return "this is a formula, and the program that saved the workbook does not calculate"
        assert isinstance(saved, float)
        if math.isclose(now, saved, rel_tol=1e-3, abs_tol=1e-15):
            return None
        return f"this formula was saved as {saved:g}, but its inputs now give {now:g}"

    def _number_at(self, reference: str) -> float:
        row, place = address_of(reference)
        cell = self._rows[row][place]
        if not isinstance(cell, float):
            raise TypeError(reference)
        return cell

    def _fill_down(self, merges: list[str]) -> None:
        numbers = sorted(self._rows)
        for merge in merges:
            first, _, last = merge.partition(":")
            (top, place), (bottom, _) = address_of(first), address_of(last or first)
            covered = numbers[bisect_right(numbers, top) : bisect_right(numbers, bottom)]
            self._book.effort.spend(2 + len(covered))
            if (cell := self._rows.get(top, {}).get(place, "")) != "":
                for number in covered:
                    self._rows[number][place] = cell
                    self._merged.add((number, place))

    def _attached_text(self) -> list[Remark]:
        found = []
        parts = self._book.parts
        for link in dict.fromkeys(parts.links(self._part).values()):
            if link.kind == "comments":
                for _, comment in parts.elements(link.part, {"comment"}):
                    cell, text = comment.get("ref", ""), "".join(comment.itertext())
                    found.append(Remark(f"the comment on {cell}", text, address_of(cell)[0]))
            elif link.kind == "drawing":
                for _, box in parts.elements(link.part, {"txBody"}):
                    text = " ".join("".join(paragraph.itertext()) for paragraph in box)
                    found.append(Remark("a text box", text))
        return found


def _is_hidden(element: Element, extent: str) -> bool:
    return is_on(element.get("hidden")) or element.get(extent) == "0"
