"""Siglent SSA, and the Keysight N9343C, which writes the same layout."""

from dataclasses import replace

from rfbench.inputs.traces.columns import Column, blocks, live, read_trace
from rfbench.inputs.traces.model import TraceFile
from rfbench.inputs.traces.source import Source
from rfbench.inputs.traces.words import detector_named, trace_mode_named, unit_named

_MODEL_ROW = r"(?:#\d+)?Machine Module,"  # a file fetched over SCPI may keep its block header


def recognises(source: Source) -> bool:
    return source.opens_with(_MODEL_ROW)


def read(source: Source) -> TraceFile:
    traces = []
    for block in blocks(source, "Trace Data|Freq.*,Amp"):
        settings = block.settings
        if settings.text("trace type") == "Blank":
            continue
        # In zero span the first column is a time, in a unit that the file does not give.
        x = Column(0, None if settings.is_zero_span() else "Hz")
        y = Column(
            1,
            unit_named(settings.text("y axis unit", "y axis units")),
            settings.text("trace name") or "Trace",
        )
        traces.append(
            replace(
                read_trace(source, block.rows, x, y),
                rbw_hz=settings.number("rbw"),
                vbw_hz=settings.number("vbw"),
                detector=detector_named(settings.text("trace detector", "detector")),
                trace_mode=trace_mode_named(settings.text("trace type")),
                center_hz=settings.center_hz(),
                offset_db=settings.number("ref offset", "ref level offset") or 0.0,
                announced_points=settings.count("number of points"),
            )
        )
    model = next(row.cell(1) for row in source.rows if row.matches(_MODEL_ROW))
    is_keysight = model.startswith("N93")
    return TraceFile("keysight-n934xc" if is_keysight else "siglent", live(traces), model or None)
