"""The laboratory's settings file: what stands on the letterhead, and who signs."""

import datetime
import io
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from rfbench.errors import InputError
from rfbench.inputs.text import read_bytes
from rfbench.inputs.toml import parse_toml
from rfbench.rf.fields import Section

DEFAULT_FILE = Path("lab.toml")
PAPER_MM = {"a4": (210.0, 297.0), "letter": (215.9, 279.4)}

_ROLES = ("Prepared by", "Approved by")
_LOGO_BOX_MM = (60, 16)
_LOGO_PIXELS_PER_MM = 16


class _LabFile(Section):
    name: str = ""
    address: str = ""
    logo: str = ""
    report_number: str = ""
    date: datetime.date | None = None
    signatures: tuple[str, ...] = _ROLES
    paper: Literal["a4", "letter"] = "a4"


@dataclass(frozen=True)
class Logo:
    png: bytes
    width_mm: float


@dataclass(frozen=True, kw_only=True)
class Lab:
    name: str = ""
    address: str = ""
    logo: Logo | None = None
    report_number: str = ""
    date: str = ""
    signatures: tuple[str, ...] = _ROLES
    paper_mm: tuple[float, float] = PAPER_MM["a4"]


def load_lab(path: Path | None) -> Lab:
    """With no path: `lab.toml` in the working folder, if it is there."""
    if path is None and not DEFAULT_FILE.is_file():
        return Lab()
    path = path or DEFAULT_FILE
    stated = parse_toml(read_bytes(path), str(path), _LabFile)
    try:
        logo = _logo(path.parent / stated.logo.replace("\\", "/")) if stated.logo else None
    except InputError as error:
        raise InputError(f"{path}, logo: {error}") from None
    return Lab(
        name=stated.name,
        address=stated.address,
        logo=logo,
        report_number=stated.report_number,
        date=str(stated.date or ""),
        signatures=stated.signatures,
        paper_mm=PAPER_MM[stated.paper],
    )


def _logo(path: Path) -> Logo:
    from PIL import Image, ImageOps

    content = io.BytesIO(read_bytes(path))
    try:
        with Image.open(content, formats=("PNG", "JPEG", "GIF", "BMP")) as opened:
            image = (ImageOps.exif_transpose(opened) or opened).convert("RGBA")
    except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
        raise InputError(f"{path} cannot be read as a picture. Save it as PNG or JPEG.") from None
    width_mm, height_mm = _LOGO_BOX_MM
    image.thumbnail((width_mm * _LOGO_PIXELS_PER_MM, height_mm * _LOGO_PIXELS_PER_MM))
    png = io.BytesIO()
    image.save(png, "PNG")
    return Logo(png.getvalue(), min(width_mm, height_mm * image.width / image.height))
