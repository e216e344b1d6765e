"""Finds the tables in a grid: their headings, their rows, and the text around them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise, zip_longest

from rfbench.errors import InputError
from rfbench.inputs.grid import Cell, Grid
from rfbench.inputs.table.cells import is_empty, starts_with_figure
from rfbench.inputs.table.headings import INPUTS, RESULTS, Role, read_heading
from rfbench.rf.quantities import normalise

Cells = tuple[Cell, ...]

_BLANK = Cell("", "")
_LONGEST_LIST = 2000  # rows; a longer grid has its headings across the page
_DIGITS_ALONE = re.compile(r"-?\d[\d.,]*")
_WORD = re.compile(r"[^\W\d_]+")
_WORD_IN_A_FIGURE = re.compile(
    r"[kmg]?hz|db\w*|[kmun]?w|watts?|[mc]?m|[mu]?v|inch(es)?|ft|to|max|[dex]"
)
_REMARK = re.compile(r"#|\*|(?:notes?|remarks?|conclusions?|where)\b ?\d* ?(?:[:.]|$)", re.I)
_LABELLED = re.compile(r"([^:=]+)[:=]\s*(\S.*)", re.DOTALL)


@dataclass
class Block:
    """One table: a heading for each column, and the rows under them."""

    headings: list[str]
    place: str
    rows: list[Cells] = field(default_factory=list)  # an empty one where text comes between


@dataclass
class Layout:
    blocks: list[Block] = field(default_factory=list)
    text: list[Cells] = field(default_factory=list)  # titles and remarks


def find_tables(grid: Grid, name: str, named: Sequence[str]) -> Layout:
    """`named` are headings that the user has given a role, and that we may not know."""
    rows = [row for row in grid.rows if row]
    known = frozenset(map(plain, named))
    listed = _as_labels_and_values(rows, grid.delimiter)
    down = len(_roles([row[0] for row in listed if len(row) > 1], known))
    across = max((len(_roles(row, known)) for row in rows[:200] if not _numbers(row)), default=0)
    if down >= 2 and down > across:
        return _read_down(listed, known)
    return _read_across(rows, name, known)


def plain(heading: str) -> str:
    """A heading as it is compared with one that the user types."""
    return normalise(heading).lower().replace(" ", "")


def place_of(row: Cells) -> str:
    cell = next((cell for cell in row if cell.text and not cell.merged), row[0])
    return cell.place.rpartition(", column")[0] or cell.place


def _roles(cells: Sequence[Cell], known: frozenset[str]) -> set[str]:
    """The different things that these cells would name, if they were headings."""
    roles = set()
    for cell in cells:
        if plain(cell.text) in known:
            roles.add(cell.text)
        elif not _is_number(cell) and (role := read_heading(cell.text).role):
            roles.add(role)
    return roles


def _is_number(cell: Cell) -> bool:
    """Figures and their units alone: "2402 to 2480 MHz", but not "10-g limit" or "802.11b"."""
    if _DIGITS_ALONE.fullmatch(cell.text):
        return True
    text = normalise(cell.text[:200]).lower()
    return starts_with_figure(text) and all(map(_WORD_IN_A_FIGURE.fullmatch, _WORD.findall(text)))


def _numbers(row: Cells) -> int:
    return sum(map(_is_number, row))


def _is_text(row: Cells) -> bool:
    filled = [cell.text for cell in row if cell.text]
    if _REMARK.match(filled[0]) and _numbers(row) < 2 and filled[0] != "#":
        return True
    return len(set(filled)) == 1 and not _numbers(row)


def _is_unit(cell: Cell) -> bool:
    return not _DIGITS_ALONE.fullmatch(cell.text) and read_heading(cell.text).is_only_a_unit


def _has_units(row: Cells) -> bool:
    return any(map(_is_unit, row))


def _is_header(row: Cells, below: Cells, known: frozenset[str]) -> bool:
    if any(map(_is_number, row)) or _is_text(row):
        return False
    roles = _roles(row, known) - {Role.IGNORE}
    return len(roles) >= 2 or (bool(roles) and _has_units(below) and not _numbers(below))


def _read_across(rows: list[Cells], name: str, known: frozenset[str]) -> Layout:
    layout = Layout()
    header: list[Cells] = []
    for row, below in zip_longest(rows, rows[1:], fillvalue=()):
        if header and not layout.blocks[-1].rows and _continues(row, header[-1], known):
            header.append(row)
            layout.blocks[-1].headings = _joined(header)
        elif _is_header(row, below, known):
            if header and not any(layout.blocks[-1].rows):
                layout.text += header
            header = [row]
            layout.blocks.append(Block(_joined(header), place_of(row)))
        elif header and not _is_text(row):
            layout.blocks[-1].rows.append(row)
        elif _looks_like_data(row):
            raise InputError(
                f"{name}, {place_of(row)}: these figures stand under no heading that rfbench "
                'knows. Use headings such as "Frequency (MHz)" and "Power (dBm)" and one '
                "delimiter throughout, or give --column ROLE=HEADING or --sheet NAME."
            )
        else:
            layout.text.append(row)
            if header:
                layout.blocks[-1].rows.append(())
    if header and not any(layout.blocks[-1].rows):
        layout.text += header
    blocks = [block for block in layout.blocks if any(block.rows)]
    layout.blocks = [part for block in blocks for part in _side_by_side(block)]
    return layout


def _looks_like_data(row: Cells) -> bool:
    """Whether a row has figures, were it cut at any delimiter."""
    pieces = [piece for cell in row for piece in re.split(r"[;,\t|]| {2,}", cell.text)]
    return sum(_is_number(Cell(piece.strip(), "")) for piece in pieces[:100]) >= 3


def _continues(row: Cells, above: Cells, known: frozenset[str]) -> bool:
    """Whether a row is the lower part of the heading above it."""
    if _numbers(row) or any(cell.fault for cell in row):
        return False
    if _has_units(row):
        return True
    # A row that names every column by itself follows a title that only looked like a header.
    complete = len(row) >= len(above) and all(cell.text and not cell.merged for cell in row)
    fills_gaps = any(not cell.text or cell.merged for cell in above)
    return bool(_roles(row, known) & (INPUTS | RESULTS)) and (fills_gaps or not complete)


def _joined(header: list[Cells]) -> list[str]:
    """One heading a column. Saved as text, a merged heading is blank beyond its first column."""
    columns = [[cell.text for cell in column] for column in zip_longest(*header, fillvalue=_BLANK)]
    for left, column in pairwise(columns):
        for level in range(len(header) - 1):
            lower = " ".join(column[level + 1 :]).strip()
            spanned = not column[level] and lower and any(left[level + 1 :])
            if spanned and read_heading(lower).role in (None, read_heading(left[level]).role):
                column[level] = left[level]
    return [" ".join(" ".join(dict.fromkeys(column)).split()) for column in columns]


def _side_by_side(block: Block) -> Iterator[Block]:
    """A long table is sometimes folded, so that its headings repeat across the page."""
    headings = block.headings
    width = headings.index(headings[0], 1) if headings[0] in headings[1:] else 0
    if width < 2 or any(heading != headings[n % width] for n, heading in enumerate(headings)):
        yield block
        return
    for start in range(0, len(headings), width):
        end = start + width if start + width < len(headings) else None
        parts = [row[start:end] for row in block.rows]
        yield Block(headings[:width], block.place, [p for p in parts if any(c.text for c in p)])


def _as_labels_and_values(rows: list[Cells], delimiter: str | None) -> list[Cells]:
    """The rows as those of a transposed table, with any column of units moved to the labels."""
    if len(rows) > _LONGEST_LIST:
        return []
    margin = min((next(n for n, cell in enumerate(row) if cell.text) for row in rows), default=0)
    rows = [_split_at_colon(row[margin:], delimiter) for row in rows]
    unit_columns = {n for row in rows for n in range(1, len(row)) if _is_unit(row[n])}
    listed = []
    for label, *rest in rows:
        units = [cell.text for cell in rest if _is_unit(cell)]
        values = [cell for n, cell in enumerate(rest, 1) if n not in unit_columns]
        text = " ".join([label.text.rstrip(":= "), *units])
        listed.append((replace(label, text=text), *values))
    return listed


def _split_at_colon(row: Cells, delimiter: str | None) -> Cells:
    """Of "Power: 20,37 (dBm)", even where its comma was taken for a delimiter."""
    first = row[0]
    line = _LABELLED.fullmatch((delimiter or " ").join(cell.text for cell in row))
    if not line or not _LABELLED.fullmatch(first.text):
        return row
    value = re.sub(r"\(([^\d()][^()]*)\)$", r"\1", line[2])
    if len(row) > 1 and not starts_with_figure(value):
        return row
    return replace(first, text=line[1]), replace(first, text=value)


def _read_down(rows: list[Cells], known: frozenset[str]) -> Layout:
    """Headings run down the page. Where one comes again, another table begins."""
    layout = Layout()
    tables: list[dict[str, Cells]] = [{}]
    for row in rows:
        if len(row) == 1 or (_is_text(row) and not _roles(row[:1], known)):
            layout.text.append(row)
            continue
        # "Power: 20 dBm" and "Power: 100 mW" belong to one table.
        unit = _WORD.findall(row[1].text) if _is_number(row[1]) else []
        label = " ".join([row[0].text, *unit])
        if label in tables[-1]:
            tables.append({})
        tables[-1][label] = row
    for table in filter(None, tables):
        labels, *columns = zip_longest(*table.values(), fillvalue=_BLANK)
        filled = [column for column in columns if not all(is_empty(cell.text) for cell in column)]
        layout.blocks.append(Block([label.text for label in labels], place_of(labels), filled))
    return layout
