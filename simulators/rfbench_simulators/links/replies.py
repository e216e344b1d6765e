"""Answers turned into bytes, well or badly."""

from dataclasses import dataclass, replace

import numpy as np

from rfbench_simulators.faults import FaultPlan
from rfbench_simulators.instruments.instrument import Answer, Block

GARBAGE = b"\xff\xfe\x80\x1b\xc3\x28\xa0"
TERMINATORS = {"no-terminator": b"", "crlf-terminator": b"\r\n", "nul-terminator": b"\0"}


@dataclass(frozen=True)
class Reply:
    """Bytes to send, in one piece or several. With `hang_up` (close, reset), only half are."""

    content: bytes
    split: bool = False
    hang_up: str = ""

    def pieces(self) -> list[bytes]:
        if not self.split:
            return [self.content]
        middle = max(1, len(self.content) // 2)
        pieces = self.content[:1], self.content[1:middle], self.content[middle:]
        return [piece for piece in pieces if piece]


def compose(answers: list[Answer], terminator: bytes, faults: FaultPlan) -> Reply:
    body = b";".join(_encode(answer, faults) for answer in answers)
    if faults.strikes("empty-reply"):
        body = b""
    if faults.strikes("garbage-reply"):
        body = GARBAGE
    if len(body) > 1 and faults.strikes("broken-line"):
        body = body[:1] + terminator + body[1:]
    for kind, other in TERMINATORS.items():
        if faults.strikes(kind):
            terminator = other
    for hang_up in ("close", "reset"):
        if faults.strikes(f"{hang_up}-mid-reply"):
            return Reply(body + terminator, hang_up=hang_up)
    return Reply(body + terminator, split=faults.strikes("split-reply"))


def _encode(answer: Answer, faults: FaultPlan) -> bytes:
    if isinstance(answer, bytes):
        return answer
    if isinstance(answer, str):
        if "." in answer and faults.strikes("decimal-comma"):
            answer = answer.replace(".", ",")
        return answer.encode("latin-1")
    if answer.dtype:
        answer = replace(answer, payload=_binary_values(answer.payload, answer.dtype, faults))
    if faults.strikes("empty-block"):
        return b"#10"
    return _header(answer, faults) + answer.payload


def _binary_values(payload: bytes, dtype: str, faults: FaultPlan) -> bytes:
    values = np.frombuffer(payload, dtype).copy()
    if faults.strikes("newline-in-block"):
        lowest = 0 if dtype.startswith("<") else values.itemsize - 1
        values.view(np.uint8)[lowest :: values.itemsize] = ord("\n")
    if faults.strikes("wrong-width"):
        values = values.astype(dtype[:2] + ("8" if values.itemsize == 4 else "4"))
    if faults.strikes("wrong-byte-order"):
        values = values.byteswap()
    return values.tobytes()


def _header(block: Block, faults: FaultPlan) -> bytes:
    length = len(block.payload)
    if faults.strikes("indefinite-block"):
        return b"#0"
    if faults.strikes("malformed-header"):
        return b"#A%010d" % length
    if faults.strikes("header-too-short"):
        length -= 8
    if faults.strikes("header-too-long"):
        length += 8
    if faults.strikes("absurd-length"):
        length = 999_999_999
    digits = str(length).zfill(block.length_digits)
    return f"#{len(digits)}{digits}".encode()
