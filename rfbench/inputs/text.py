"""The one place where files are read and their bytes become text."""

import codecs
import re
from pathlib import Path

from rfbench.errors import InputError

MAX_FILE_BYTES = 50_000_000

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_CODE_PAGES = ["cp1250", "cp1251", "cp932", "gb18030", "cp949", "cp950"]
# Western text has its accents and signs one or two at a time. Other scripts come in runs, and
# the East Asian code pages spell ± and µ with two bytes.
_NOT_WESTERN = re.compile(rb"[\x80-\x9f\xa1-\xff]{3}|\xa1[\xbe\xc0\xd3]|\x81\x7d|\xa6\xcc")
# ASCII, and the two-byte codes of each one's signs and common letters. ± tells the first two apart.
_EVERYDAY_TEXT = {
    "cp949": re.compile(rb"(?:[\0-\x7f]|(?!\xa1\xc0)[\xa1-\xa2\xa5\xa7\xb0-\xc8][\xa1-\xfe])*+"),
    "gb18030": re.compile(rb"(?:[\0-\x7f]|[\xa1-\xa3\xa6\xb0-\xd7][\xa1-\xfe])*+"),
    "cp932": re.compile(rb"(?:[\0-\x7f]|[\x81-\x83\x88-\x9f][\x40-\x7e\x80-\xfc])*+"),
}


def read_bytes(path: Path, max_bytes: int = MAX_FILE_BYTES) -> bytes:
    """The content of a file, or an error that says why not."""
    if "\0" in str(path):
        raise InputError(f"{str(path)!r} is not the name of a file.")
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file.")
        if path.stat().st_size > max_bytes:
            raise InputError(f"{path} is larger than the limit of {max_bytes / 1e6:g} MB.")
        with path.open("rb") as file:
            return file.read(max_bytes)  # a pipe or a device has no size
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file.") from None
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from None


def decode(content: bytes, name: str) -> str:
    """Text from UTF-8, UTF-16 or a Windows code page, with every line ending in LF."""
    encoding = _encoding_of(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(
            f"{name} is not readable text (byte {error.start}). Save it as UTF-8."
        ) from None
    return re.sub(r"\r+\n|\r", "\n", text).lstrip("\ufeff").rstrip("\x1a")


def _encoding_of(content: bytes) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:2000]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > 0.7 * len(zeros):
            return encoding
    as_utf8 = content.decode("utf-8", "replace")
    stray = as_utf8.count("\ufffd")
    # Text that is UTF-8 but for a stray byte is damaged, and a code page would garble the rest.
    if not stray or sum(not letter.isascii() for letter in as_utf8) > 4 * stray:
        return "utf-8"
    return _code_page_of(content)


def _code_page_of(content: bytes) -> str:
    if not _NOT_WESTERN.search(content):
        return "cp1252"
    # charset-normalizer needs more text than a few names to tell these three apart.
    for code_page, everyday in _EVERYDAY_TEXT.items():
        if everyday.fullmatch(content):
            return code_page
    from charset_normalizer import from_bytes

    likeliest = from_bytes(content, cp_isolation=["cp1252", *_OTHER_CODE_PAGES]).best()
    return likeliest.encoding if likeliest else "cp1252"
