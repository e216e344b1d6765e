import io

from openpyxl import Workbook

from rfbench.inputs.table import TableOptions, read_table

PLAIN = {
    "Mode": "BLE",
    "Frequency (MHz)": "2402",
    "Power (dBm)": "10",
    "Gain (dBi)": "2",
    "Distance (mm)": "200",
}


def read(text, **options):
    content = text if isinstance(text, bytes) else text.encode()
    return read_table(content, "t.csv", TableOptions(**options))


def table(cells, without=()):
    """One row, with plain columns for whatever `without` does not leave out."""
    row = {heading: cell for heading, cell in PLAIN.items() if heading.split()[0] not in without}
    row |= cells
    return "\t".join(row) + "\n" + "\t".join(row.values()) + "\n"


def transmitter(cells, without=(), **options):
    (only,) = read(table(cells, without), **options).device.transmitters
    return only


def workbook(sheets, merge=(), hidden=()):
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    for cells in merge:
        book.worksheets[0].merge_cells(cells)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()
