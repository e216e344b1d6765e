"""The one model of an exhibit. Every format shows these blocks, and adds no wording of its own."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from rfbench.exposure import Verdict
from rfbench.report.formulas import Node, split, with_proper_units
from rfbench.report.lab import Lab
from rfbench.report.plots import Plot
from rfbench.rf import display

# Widths, counted in the digits of a table's type.
_LINE, _PADDING, _MOST_SPARE = 112, 1.8, 22
_SHORT_CELL, _WIDEST_WORD, _WIDEST_CELL = 12, 17, 60
_ADVICE = re.compile(r"(?<=\.) [A-Z][^.]*(`| --[a-z]).*")


@dataclass(frozen=True)
class Text:
    """Text as shown. A number keeps its unrounded `value`, and a formula its `pieces`."""

    text: str
    value: float | None = None
    pieces: tuple[Node, ...] = ()


@dataclass(frozen=True)
class Heading:
    text: str
    level: int = 1
    number: str = ""
    new_page: bool = False


@dataclass(frozen=True)
class Paragraph:
    text: str
    lead: str = ""  # in bold, before it


@dataclass(frozen=True)
class Items:
    lines: tuple[str, ...]


@dataclass(frozen=True)
class Facts:
    """Labels and what they stand for. The title names the sheet in a workbook."""

    title: str
    pairs: tuple[tuple[str, str], ...]


@dataclass(frozen=True)
class Finding:
    """The answer to the whole exhibit."""

    verdict: Verdict
    title: str
    text: str


@dataclass(frozen=True)
class Working:
    title: str
    lines: tuple[Text, ...]


@dataclass(frozen=True)
class Column:
    heading: str
    numeric: bool
    share: float  # of the page's text width


@dataclass(frozen=True)
class Row:
    cells: tuple[Text, ...]
    marked: bool = False
    group: str = ""  # shown once, above the rows that share it


@dataclass(frozen=True)
class Table:
    title: str
    columns: tuple[Column, ...]
    rows: tuple[Row, ...]
    note: Text
    number: int = 0


@dataclass(frozen=True)
class Figure:
    caption: str
    plot: Plot
    number: int = 0
    wide: bool = False


@dataclass(frozen=True)
class Figures:
    """One wide figure, or two side by side."""

    figures: tuple[Figure, ...]


@dataclass(frozen=True)
class Signatures:
    roles: tuple[str, ...]
    blanks: tuple[str, ...] = ("Name", "Signature", "Date")


Block = Heading | Paragraph | Items | Facts | Finding | Working | Table | Figures | Signatures


@dataclass(frozen=True, kw_only=True)
class Document:
    title: str
    subject: str
    header: str
    footer: str
    marks: tuple[str, ...]  # on every page
    lab: Lab
    fields: tuple[tuple[str, str], ...]  # what a Word template may ask for by name
    blocks: tuple[Block, ...]


def numeric(value: float | None, form: str = "") -> Text:
    """A number to four significant digits, or in a format such as ".2f"."""
    if value is None:
        return Text("")
    return Text(format(value, f"z{form}") if form else display.number(value), value)


def decibels(value: float | None) -> Text:
    return numeric(value, ".2f")


def exact(value: float | None) -> Text:
    """A frequency or a distance, which is a setting and is not rounded."""
    return numeric(value, ".10g")


def margin(margin_db: float | None) -> Text:
    return Text("" if margin_db is None else display.margin(margin_db), margin_db)


def ratio(value: float | None) -> Text:
    return Text("" if value is None else display.against_limit(value, 1)[0], value)


def typeset(line: str, *, stacked: bool = False) -> Text:
    """For the engine's text only: a user's is never searched for formulas."""
    line = with_proper_units(line)
    return Text(line, pieces=split(line, stacked=stacked))


def without_advice(text: str) -> str:
    """A later sentence that names a key or an option is for rfbench's user, not for a reviewer."""
    return _ADVICE.sub("", text)


def row(*cells: Text | str, marked: bool = False, group: str = "") -> Row:
    return Row(tuple(Text(c) if isinstance(c, str) else c for c in cells), marked, group)


def table(title: str, headings: Sequence[str], rows: Iterable[Row], note: Text | str = "") -> Table:
    """Columns that are empty in every row are left out."""
    rows = tuple(rows)
    kept = [i for i in range(len(headings)) if any(each.cells[i].text for each in rows)]
    cells = [[each.cells[i] for each in rows] for i in kept]
    shares = _shares([headings[i] for i in kept], cells)
    return Table(
        title,
        tuple(
            Column(headings[i], any(cell.value is not None for cell in column), share)
            for i, column, share in zip(kept, cells, shares, strict=True)
        ),
        tuple(Row(tuple(each.cells[i] for i in kept), each.marked, each.group) for each in rows),
        Text(note) if isinstance(note, str) else note,
    )


def side_by_side(figures: Sequence[Figure]) -> list[Figures]:
    return [Figures(tuple(figures[i : i + 2])) for i in range(0, len(figures), 2)]


def _shares(headings: Sequence[str], columns: Sequence[Sequence[Text]]) -> list[float]:
    """Room goes first to whole words, then to whole cells, then to whole headings."""
    needs = []
    for heading, cells in zip(headings, columns, strict=True):
        texts = {cell.text for cell in cells}
        word = max(_width(word) for text in (heading, *texts) for word in text.split())
        widest = max(map(_width, texts))
        for_words = max(min(word, _WIDEST_WORD), widest if widest <= _SHORT_CELL else 0)
        for_cells = max(for_words, min(widest, _WIDEST_CELL))
        for_heading = max(for_cells, _width(heading))
        needs.append((for_words, for_cells, for_heading, for_heading + _MOST_SPARE))
    widths = [need[0] + _PADDING for need in needs]
    for step in (1, 2, 3):
        more = [need[step] - need[step - 1] for need in needs]
        granted = min(1, max(_LINE - sum(widths), 0) / (sum(more) or 1))
        widths = [width + granted * extra for width, extra in zip(widths, more, strict=True)]
    return [width / max(sum(widths), _LINE) for width in widths]


def _width(text: str) -> float:
    """Near enough, in any text face."""
    return sum(
        1.9 if c in "mMW" else 1.45 if c.isupper() else 0.6 if c in " .,:()/-fijlt" else 1
        for c in text
    )
