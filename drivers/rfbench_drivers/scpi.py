"""What SCPI instruments have in common: settings read back, the error queue, *OPC?."""

import re
from collections.abc import Callable, Container
from string import ascii_lowercase

from rfbench_drivers.transport.link import Link

_MAX_QUEUED_ERRORS = 30
_POLL_S = 0.02
_SYNONYMS = {"ON": "1", "OFF": "0"}


def number(value: float) -> str:
    return f"{value:.12g}"


def short(word: str) -> str:
    """POSitive is sent as POS."""
    return word.rstrip(ascii_lowercase)


def expect(link: Link, header: str, word: str) -> None:
    """Read a setting back. `word` is spelled as in a manual, and either form of it will do."""
    reply = link.query(f"{header}?")
    if reply.strip("\"'+").upper() not in (short(word), word.upper(), _SYNONYMS.get(word)):
        raise link.unexpected(f"{header}?", reply, short(word))


def choose(link: Link, header: str, word: str) -> None:
    link.write(f"{header} {short(word)}")
    expect(link, header, word)


def expect_number(link: Link, header: str, wanted: float, within: float) -> float:
    found = link.query_number(f"{header}?")
    if abs(found - wanted) > within:
        raise link.error(f"{header} {number(wanted)}", f"not taken; it reads {number(found)}")
    return found


def set_number(link: Link, header: str, value: float, within: float) -> float:
    link.write(f"{header} {number(value)}")
    return expect_number(link, header, value, within)


def query_list(link: Link, query: str, length: int) -> list[float]:
    reply = link.query(query)
    try:
        values = [float(text) for text in reply.removesuffix(",").split(",")]
    except ValueError:
        raise link.unexpected(query, reply, "a list of numbers") from None
    if len(values) != length:
        raise link.error(query, f"expected {length} values, got {len(values)}")
    return values


def queued_errors(link: Link) -> list[tuple[int, str]]:
    """Empty the queue. The reply has a form of its own, so it also proves that we are in step."""
    errors: list[tuple[int, str]] = []
    while len(errors) < _MAX_QUEUED_ERRORS:
        reply = link.query("SYST:ERR?")
        match = re.fullmatch(r"([+-]?\d{1,9})\s*,(.*)", reply)
        if not match:
            raise link.unexpected("SYST:ERR?", reply, "an error code and its text")
        if int(match[1]) == 0:
            return errors
        errors.append((int(match[1]), match[2].strip(' "')[:200]))
    raise link.error("SYST:ERR?", f"the error queue does not empty: {errors[0][1]}")


def check_errors(link: Link, after: str, tolerated: Container[int] = ()) -> list[str]:
    """Raise for the first queued error, and return the texts of those that are tolerated."""
    errors = queued_errors(link)
    for code, text in errors:
        if code not in tolerated:
            raise link.error(after, f"the instrument reports error {code}, {text}")
    return [text for _, text in errors]


def complete(link: Link, takes_s: float, command: str = "*OPC?") -> None:
    """Wait for the running operation. Most instruments hold the reply back; some answer 0."""
    asking = command

    def done() -> bool:
        nonlocal asking
        reply = link.query(asking, takes_s)
        if reply not in ("0", "1", "+0", "+1"):
            raise link.unexpected(asking, reply, "1")
        asking = "*OPC?"
        return reply.endswith("1")

    poll(link, done, takes_s, command)


def poll(link: Link, done: Callable[[], bool], takes_s: float, command: str) -> None:
    allowed_s = takes_s + link.connection.timeout_s
    deadline_s = link.clock.now_s() + allowed_s
    while not done():
        if link.clock.now_s() > deadline_s:
            raise link.error(command, f"not complete after {allowed_s:.3g} s")
        link.clock.sleep(_POLL_S)


def reset(link: Link, settle_s: float = 0.0) -> None:
    link.write("*RST")
    if settle_s:
        link.clock.sleep(settle_s)
    link.write("*CLS")
    complete(link, takes_s=3 * link.connection.timeout_s)
