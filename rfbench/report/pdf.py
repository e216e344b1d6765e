"""The exhibit as a PDF. The document goes to typst as JSON, so no text is ever taken as markup."""

import json
import unicodedata
from dataclasses import fields
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import matplotlib
import typst
from matplotlib.ft2font import FT2Font

from rfbench.report.document import Document, Figure
from rfbench.report.plots import draw

# The text is set in typst's own Libertinus Serif, and what that lacks in DejaVu Sans from here.
_FONT_FOLDER = Path(matplotlib.get_data_path(), "fonts", "ttf")
_MOST_NAMED = 12


def render_pdf(document: Document) -> bytes:
    def with_plots(part: Any) -> Any:
        if isinstance(part, Figure):
            return _plain(part) | {"svg": draw(part.plot, "svg", wide=part.wide).decode()}
        return _plain(part)

    compiler = typst.Compiler(
        files(__package__).joinpath("exhibit.typ").read_bytes(),
        font_paths=_fonts(),
        ignore_system_fonts=True,
        sys_inputs={"document": json.dumps(document, default=with_plots)},
    )
    pdf = compiler.compile(format="pdf")
    assert isinstance(pdf, bytes)
    return pdf


def font_warnings(document: Document) -> list[str]:
    covered = FT2Font(str(_FONT_FOLDER / "DejaVuSans.ttf")).get_charmap()
    used = dict.fromkeys(json.dumps(document, default=_plain, ensure_ascii=False))
    lacking = [c for c in used if ord(c) not in covered and unicodedata.category(c)[0] not in "CZ"]
    if not lacking:
        return []
    named = " ".join(lacking[:_MOST_NAMED]) + " …" * (len(lacking) > _MOST_NAMED)
    return [
        f"The PDF's fonts lack these characters, which print as boxes: {named} "
        f"(U+{ord(lacking[0]):04X} is the first). A .docx or .html report uses the reader's fonts."
    ]


@cache
def _fonts() -> typst.Fonts:
    return typst.Fonts(include_system_fonts=False, font_paths=[str(_FONT_FOLDER)])


def _plain(part: Any) -> Any:
    if isinstance(part, bytes):
        return list(part)
    shown = {each.name: getattr(part, each.name) for each in fields(part) if each.name != "plot"}
    return {"type": type(part).__name__} | shown
