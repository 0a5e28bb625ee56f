"""What a file's words say of its figures: in titles, footers, notes and unread columns."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal, NamedTuple

from app.errors import shown
from app.files.cells import Line, is_missing, label_of
from app.files.grid import Remark
from app.files.guessing.columns import LONGEST_NAME, words_of
from app.files.guessing.header import Header
from app.files.guessing.headings import EFFECT_FIELDS, NOT_A_RESULT, PLAIN
from app.files.table import Table
from app.trial.input.fields import fold_case

Topic = Literal[
    "two-sided",  # The p-values are.
    "two-sided test",  # Something is, such as the level, and the p-values may be.
    "one-sided",
    "rescaled",  # The p-values are not plain ones.
    "positive is benefit",
    "negative may be benefit",
    "model",  # The z may have a coefficient's sign.
    "unsigned",
    "for harm",  # The test is.
    "harmful",  # The result is.
    "higher hazard",
    "reversed",  # The control is compared with the treatment.
    "higher effect is benefit",
    "lower effect is benefit",
    "deaths",
    "no margin",  # The test is against no effect.
    "log scale",
    "level",  # Of the intervals.
    "odd interval",  # They may not be plain ones at the usual level.
    "information",
    "interim",
    "final",
]


class Claim(NamedTuple):
    topic: Topic
    remark: Remark
    figures: tuple[float, ...] = ()

    @property
    def is_plain(self) -> bool:
        """Whether it can only be about the table's own figures. No other changes a value."""
        return self.remark.where == "its formula" or _is_plain(
            self.topic, self.remark.text, self.remark.row is None
        )

    def __str__(self) -> str:
        return f"{self.remark.where} says {shown(self.remark.text)}"


Claims = dict[Topic, Claim]

_LONGEST_TEXT = 2_000
_GAP = r"(?:(?!positive|negative|higher|lower)[^.;,]){0,40}?"
_CONTROL = r"(?:the )?(?:control|placebo|standard|usual care|soc|comparator)"
_TREATMENT = r"(?:the )?(?:treat|arm|active|experimental|intervention|drug)"
_GOOD = rf"(?:better|benefi|good|favou?r\w* {_TREATMENT})"
_BAD = rf"(?:worse|harm|favou?r\w* {_CONTROL})"
_LOW = r"(?:negative|lower|smaller|(?:below|less than|<) ?(?:[01]|zero|one)\b(?![.,]\d))"
_HIGH = r"(?:positive|higher|greater|larger|(?:above|>) ?(?:[01]|zero|one)\b(?![.,]\d))"
_EFFECT = r"\b(?:hr|or|rr|ratio|difference|estimate|coefficient)s?"
_NOT = r"(?<!no )(?<!not )(?<!non-)(?<!non)"
_OF_INTERVALS = re.compile(
    r"(?:one|two|[12])[ .-]?sided,? (?:\(?[\d.]+ ?%\)? )?(?:\w+ )?(?:cis?\b|confidence|interval)"
    r"|(?:\bcis?|intervals?)(?: are| is)? \(?(?:one|two|[12])[ .-]?sided"
)
_SIDES = (
    r"(?:\b(?:{0})[ .-]?(?:sided|tailed|tails?)\b"
    r"|\b(?:sided(?:ness)?|sides|tails?)\W{{1,3}}(?:{0})\b(?![.,]\d))"
)
_TWO = _SIDES.format("two|2|double|both") + r"|zweiseitig|\b(?:p|tests?|valeurs?)\W.{0,12}bilat"
_UNDONE = re.compile(
    rf"\b(?:not|(?:converted|halved) from|equivalent to|half(?: of)?|halv\w+|rather than"
    rf"|instead of) (?:an? |the )?(?:{_TWO})"
    rf"|(?:{_TWO})[^.;,()]{{0,20}}(?:halved|/ ?2|divided by (?:2|two))"
)
_OF_LEVELS = re.compile(
    rf"(?:{_TWO}),? (?:[\d.]+ ?%? )?(?:alpha|α|level|significance)"
    rf"|(?:alpha|α|level|significance)[^;,]{{0,12}}?(?:{_TWO})"
)
_WORDINGS: dict[Topic, str] = {
    "one-sided": _SIDES.format("one|1|single") + r"|einseitig|\b(?:p|tests?)\W.{0,12}unilat",
    "rescaled": (
        r"\bp(?:[ -]?values?)?\b[^.;,]{0,20}?(?:\bin %|\(%\)|\bper ?cent|‰|multiplied|[x×*] ?10)"
        r"|[-−] ?(?:log|ln) ?(?:10)?\W{0,2}p\b|^(?:values )?(?:in )?(?:%|percent)$"
        r"|(?:multiplicity|bonferroni|holm|fdr|bh)[ -](?:adjusted|corrected)|\brepeated p\b"
        r"|adjusted for multipl"
    ),
    "positive is benefit": rf"{_HIGH}{_GAP}{_GOOD}|{_LOW}{_GAP}{_BAD}",
    "negative may be benefit": rf"{_LOW}(?! p\b){_GAP}{_GOOD}|{_HIGH}(?! p\b){_GAP}{_BAD}",
    "higher effect is benefit": rf"{_EFFECT} ?(?:{_HIGH}{_GAP}{_GOOD}|{_LOW}{_GAP}{_BAD})",
    "lower effect is benefit": rf"{_EFFECT} ?(?:{_LOW}{_GAP}{_GOOD}|{_HIGH}{_GAP}{_BAD})",
    "deaths": r"\b(?:deaths?|died|mortality)\b",
    "no margin": r"log.?rank|superiority|\b(?:hr|or|rr|ratio) ?= ?1\b(?![.,]\d)|no difference",
    "odd interval": (
        r"(?:repeated|adjusted|one-sided|simultaneous) (?:[\d.]+ ?% )?(?:cis?\b|confidence)"
        r"|^alpha: (?!0?[.,]0(?:5|25)0*$)0?[.,]\d+$"
    ),
    "model": r"\bcox|hazard ratio|coefficient|regression",
    "unsigned": (
        r"\| ?[zt] ?\||\babs(?:olute)?\W{1,2}(?:z|t|values?)\b|unsigned|without (?:\w+ )?sign"
    ),
    "for harm": (
        rf"(?:\bp\b|\bz\b|\btest){_GAP} (?:for|of) (?:harm|inferiority)"
        rf"|small(?:er)? p\b{_GAP}{_BAD}|\bh ?(?:1|a)\W{_GAP}(?:worse|harm)"
    ),
    "harmful": (
        rf"{_NOT}(?:favou?r\w*\W{{1,3}}(?:of )?{_CONTROL}|\bworse\b|(?:wrong|opposite) direction"
        r"|\bharmful|(?:more|excess|increased|higher) (?:deaths|mortality)"
        r"|\b(?:control|placebo) (?:is |was |did )?(?:better|superior))"
        rf"|^(?:[^:]*: )?(?:harm|inferior)$|^(?:better|winner)[^:]*: {_CONTROL}"
        r"|^(?:sign|(?:effect )?direction)[^:]*: (?:[-−]1?|neg\w*)$"
    ),
    "higher hazard": r"\b(?:hr|hazard ratio)(?: of| is| was)?[ =]{1,3}(?:1[.,]0*[1-9]|[2-9][.,]\d)",
    "reversed": (
        rf"\b{_CONTROL}(?: group)? (?:vs?\.?|versus|minus|relative to|compared (?:with|to)|[-−–/]) "
        rf"|\b{_CONTROL}[/:-]{_TREATMENT}|\b1 ?/ ?(?:hr|or|rr)\b|exp ?\( ?-"
        rf"|^(?:term|parameter|parm)\w*: \w*(?:control|placebo)$|reference\W{_GAP}{_TREATMENT}"
    ),
    "interim": r"\binterim (?:analysis|look)\b|^(?:[^:]*: )?(?:interim|ia ?\d?)$",
    "final": r"\bfinal (?:analysis|look)\b|^(?:[^:]*: )?(?:final|fa)$",
}
_PATTERNS = {topic: re.compile(wording) for topic, wording in _WORDINGS.items()}
_LOG_SCALE = re.compile(
    r"\b(?:log|ln)[ (-]*(?:hazard|odds|risk|relative|hr|or|rr|scale|ratio)s?\b|logarithm"
    r"|^(?:scale|units?): (?:log|ln)$"
)
_OF_ERRORS = re.compile(r"(?:\bses?\b|standard[ -]errors?|std\.? ?err)[^.;]*")
_OF_SIDE_EFFECTS = re.compile(
    r"[^.;]*(?:adverse|side[ -]effect|toxicit|tolerab|adheren|complian|nausea|rash|headache)[^.;]*"
)
_THE_OTHER_P = re.compile(rf"(?:{_TWO}) p(?:-value)? (?:is|was|=|of|would be) [\d.<]")
_LEVELS = re.compile(
    r"(?<![\d.])([5-9]\d(?:[.,]\d+)? ?%) ?(?:\w+[ -]?sided )?(?:cis?\b|conf|interval|limit|wald)"
    r"|(?:confidence|interval|\bci)s?(?: level| are| is| at| of)*\W{1,3}([5-9]\d(?:[.,]\d+)? ?%)"
    r"|^(?:conf\w*\W)?level: (0?[.,][5-9]\d*|[5-9]\d(?:[.,]\d+)?%?)$"
)
_SHARE = r"(\d{1,3}(?:[.,]\d+)? ?%|[01]?[.,]\d+)"
_PLANNED = r"(?:the )?(?:planned|target|required|expected)"
_INFORMATION = re.compile(
    r"\b(?:info(?:rmation)?(?: fraction| time| rate)?|if(?= ?[=:]))"
    rf"\W{{0,3}}(?:of |is |was |at )?{_SHARE}"
    rf"|{_SHARE} (?:of )?(?:(?:{_PLANNED} |the |total )?info|{_PLANNED}"
    r"|(?:the )?events(?![\w ]*(?:adjud|verif|confirm|review)))"
    rf"|(\d{{1,7}}) ?(?:of|/|out of) ?(?:the )?(?:{_PLANNED} )?(\d{{1,7}}) "
    rf"(?:{_PLANNED}|events|deaths)"
)
_TWO_SIDED_FORMULA = re.compile(
    r"^(?!.*/ ?2$)(?:.*(?:2 ?\*.*DIST|DIST.*\* ?2|DIST\.2T|TDIST\(.*,2\)|T\.?TEST\(.*,2,\d\)|CHI))"
)
# Under these headings a bare number can make a claim.
_TELLING_HEADING = re.compile(r"side|tail|sign|direction|level|alpha", re.IGNORECASE)


class FileClaims:
    """Those about the whole table, and those about each row."""

    def __init__(self, table: Table, header: Header, beside: list[Line]) -> None:
        """`beside` are the rows for no arm."""
        around = [*table.above_header, *beside, *(line for line, _ in table.misfits)]
        analysed = {line.number for line in table.lines} - {line.number for line in beside}
        remarks = [Remark(f"row {line.number}", _joined(line, table)) for line in around]
        remarks += [
            it if it.row in analysed else it._replace(row=None) for it in table.formatting.remarks
        ]
        self.of_table = _claims(each for each in remarks if each.row is None)
        # A footer that explains "worse" says nothing of any one result.
        for topic in ("harmful", "higher hazard"):
            self.of_table.pop(topic, None)
        effects = [header.columns[name] for name in EFFECT_FIELDS if name in header.columns]
        of_headings = _claims(Remark("its heading", column.name) for column in effects)
        self.of_table |= {t: c for t, c in of_headings.items() if t in ("reversed", "deaths")}
        self._table, self._columns = table, header.columns
        self._others = [
            (c, bool(_TELLING_HEADING.search(c.name))) for c in (*header.unread, *effects)
        ]
        self._headed = {0, *(at for at, cell in enumerate(table.header.cells) if label_of(cell))}
        self._by_row = defaultdict(list)
        for remark in remarks:
            self._by_row[remark.row].append(remark)
        self._has_texts = bool(
            self._others or "note" in header.columns or table.formatting.formulas
        )
        self._known: dict[int, Claims] = {}

    def about(self, line: Line) -> Claims:
        if not (
            self._has_texts
            or line.number in self._by_row
            or not self._headed.issuperset(range(len(line.cells)))
        ):
            return self.of_table
        if line.number not in self._known:
            own = _claims([*self._by_row.get(line.number, ()), *self._texts_in(line)])
            own.pop("model", None)
            self._known[line.number] = self.of_table | own | self._of_formulas(line)
        return self._known[line.number]

    def _texts_in(self, line: Line) -> Iterable[Remark]:
        if (note := self._columns.get("note")) and (text := label_of(line.at(note.place))):
            yield Remark("its note", text, line.number)
        for column, is_telling in self._others:
            cell = line.at(column.place)
            is_text = isinstance(cell, str) and cell.strip("-+.,0123456789eE%")
            if (is_text and not is_missing(cell)) or is_telling:
                yield Remark("its row", f"{column.name}: {label_of(cell)}", line.number)
        for place, cell in enumerate(line.cells):
            if place not in self._headed and (text := label_of(cell)):
                yield Remark("its row", text, line.number)

    def _of_formulas(self, line: Line) -> Claims:
        found: Claims = {}
        for name in ("p_value", "z") if self._table.formatting.formulas else ():
            column = self._columns.get(name)
            formula = self._table.formatting.formulas.get(
                (line.number, column.place if column else -1)
            )
            if formula is None:
                continue
            remark = Remark("its formula", f"={formula}", line.number)
            if name == "p_value" and _TWO_SIDED_FORMULA.match(formula[:_LONGEST_TEXT].upper()):
                found["two-sided"] = Claim("two-sided", remark)
            elif "ABS(" in formula.upper():
                found["unsigned"] = Claim("unsigned", remark)
        return found


@lru_cache(maxsize=4096)
def _is_plain(topic: Topic, text: str, is_of_the_table: bool) -> bool:
    """A title or a footer may have other sentences; a cell may not."""
    if NOT_A_RESULT.fullmatch(words_of(text)):
        return False
    clauses = re.split(r"[.;] ", text[:_LONGEST_TEXT]) if is_of_the_table else [text]
    telling = [clause for clause in clauses if topic in dict(_topics(clause))]
    return bool(telling) and all(
        len(it) <= LONGEST_NAME and PLAIN.fullmatch(words_of(it)) for it in telling
    )


def _joined(line: Line, table: Table) -> str:
    gap = {",": ", ", ";": "; "}.get(table.delimiter or "", " ")
    return gap.join(label for cell in line.cells if (label := label_of(cell)))


def _claims(remarks: Iterable[Remark]) -> Claims:
    found: Claims = {}
    for remark in remarks:
        for topic, figures in _topics(remark.text[:_LONGEST_TEXT]):
            if topic == "one-sided" and re.search("safety|secondary|adverse", remark.text, re.I):
                continue
            known = found.setdefault(topic, Claim(topic, remark))
            found[topic] = known._replace(figures=known.figures + figures)
    return found


@lru_cache(maxsize=4096)
def _topics(written: str) -> list[tuple[Topic, tuple[float, ...]]]:
    text = " ".join(re.sub(r"[‐‑–—_]", "-", fold_case(written)).split())
    topics = [topic for topic, pattern in _PATTERNS.items() if pattern.search(text)]
    if "harmful" in topics and not _PATTERNS["harmful"].search(_OF_SIDE_EFFECTS.sub("", text)):
        topics.remove("harmful")
    if _LOG_SCALE.search(_OF_ERRORS.sub("", text)):
        topics.append("log scale")
    levels = tuple(_share(each) for each in _LEVELS.findall(text))
    text = _about_p_values(text)
    topics = [topic for topic in topics if topic != "one-sided"]
    topics += ["one-sided"] if _PATTERNS["one-sided"].search(text) else []
    if re.search(_TWO, _OF_LEVELS.sub("", text)):
        topics.append("two-sided")
    elif re.search(rf"{_TWO}|chi.?squared?", text):
        topics.append("two-sided test")
    found: list[tuple[Topic, tuple[float, ...]]] = [(topic, ()) for topic in topics]
    if shares := tuple(map(_share, _INFORMATION.findall(text))):
        found.append(("information", shares))
    if levels:
        found.append(("level", tuple(level / 100 if level > 1 else level for level in levels)))
    return found


def _about_p_values(text: str) -> str:
    """Without the sides that belong to something else."""
    rest = _OF_INTERVALS.sub("", text)
    is_one_sided = _PATTERNS["one-sided"].search(rest)
    # In "p-values and intervals are two-sided", the words belong to both.
    if is_one_sided or not re.search(r"\bp\b|\bpvalue|\btests?\b", rest):
        text = rest
    return _UNDONE.sub("one-sided", _THE_OTHER_P.sub("", text) if is_one_sided else text)


def _share(groups: tuple[str, ...]) -> float:
    first, *whole = (group.replace(",", ".") for group in groups if group)
    if whole:
        return float(first) / max(float(whole[0]), 1)
    return float(first.rstrip("% ")) / (100 if "%" in first else 1)
