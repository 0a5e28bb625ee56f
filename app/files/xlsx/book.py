"""What a workbook's sheets share: their names, strings, styles and epoch."""

from datetime import datetime
from xml.etree.ElementTree import Element

from app.files.xlsx.archive import check_archive
from app.files.xlsx.effort import Effort
from app.files.xlsx.parts import Parts, Text, has_strike, is_on, local, text_in
from app.files.xlsx.styles import Style

_EPOCH, _MAC_EPOCH = datetime(1899, 12, 30), datetime(1904, 1, 1)  # noqa: DTZ001


class Book:
    def __init__(self, raw: bytes) -> None:
        check_archive(raw)
        self.effort = Effort()
        self.parts = parts = Parts(raw, self.effort)
        documents = (
            link.part for link in parts.links("").values() if link.kind == "officeDocument"
        )
        main = next(documents, "xl/workbook.xml")
        links = parts.links(main)
        part_of = {link.kind: link.part for link in links.values()}

        self.sheets: dict[str, str] = {}
        self.visible: list[str] = []
        self.epoch = _EPOCH
        self.is_due_for_calculation = False
        # Scripts that change a workbook leave out both marks of a program that calculates.
        self.was_calculated = "calcChain" in part_of
        for name, element in parts.elements(main, {"sheet", "workbookPr", "calcPr", "fileVersion"}):
            if name == "sheet":
                link = links[next(v for k, v in element.items() if local(k) == "id")]
                self._add_sheet(element, link.part if link.kind == "worksheet" else None)
            self.was_calculated |= name == "fileVersion"
            self.is_due_for_calculation |= name == "calcPr" and _is_due(element)
            if is_on(element.get("date1904")):
                self.epoch = _MAC_EPOCH

        self.strings: list[Text] = []
        if part := part_of.get("sharedStrings"):
            self.strings = [text_in(element) for _, element in parts.elements(part, {"si"})]
        self.styles: list[Style] = []
        self.striking_rules: set[str] = set()
        if part := part_of.get("styles"):
            self._read_styles(part)

    def _add_sheet(self, element: Element, part: str | None) -> None:
        if part:
            self.sheets[element.attrib["name"]] = part
            if element.get("state", "visible") == "visible":
                self.visible.append(element.attrib["name"])

    def _read_styles(self, part: str) -> None:
        from openpyxl.styles.numbers import BUILTIN_FORMATS

        formats = dict(BUILTIN_FORMATS)
        struck_fonts: set[str] = set()
        for name, listing in self.parts.elements(part, {"numFmts", "fonts", "cellXfs", "dxfs"}):
            if name == "numFmts":
                formats |= {int(e.attrib["numFmtId"]): e.attrib["formatCode"] for e in listing}
            elif name == "cellXfs":
                self.styles = [
                    Style(
                        formats.get(int(each.get("numFmtId", 0)), "General"),
                        each.get("fontId") in struck_fonts,
                    )
                    for each in listing
                ]
            else:
                struck = {str(index) for index, each in enumerate(listing) if has_strike(each)}
                (struck_fonts if name == "fonts" else self.striking_rules).update(struck)


def _is_due(settings: Element) -> bool:
    unsaved = settings.get("calcMode") == "manual" and not is_on(settings.get("calcOnSave", "1"))
    unfinished = not is_on(settings.get("calcCompleted", "1"))
    return is_on(settings.get("fullCalcOnLoad")) or unsaved or unfinished
