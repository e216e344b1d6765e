"""`rfbench runs`: list the log."""

from dataclasses import asdict
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

import click

from rfbench.cli.options import VERDICT_STYLES, console, db_option, json_option, print_json, table

if TYPE_CHECKING:
    from rfbench_db import RunSummary

PAGE_LENGTH = 20


def _when(_context: click.Context, _option: click.Parameter, text: str | None) -> date | None:
    if text is None:
        return None
    try:
        return datetime.fromisoformat(text) if ":" in text else date.fromisoformat(text)
    except ValueError:
        raise click.BadParameter(
            f'{text!r} is not a date. Write 2026-03-31, or "2026-03-31 14:00".'
        ) from None


@click.command()
@click.option("--device", metavar="TEXT", help="Part of the device's name.")
@click.option("--serial", "--serial-number", "serial_number", help="The unit's serial number.")
@click.option("--operator", metavar="TEXT", help="Part of the operator's name.")
@click.option("--verdict", type=click.Choice(list(VERDICT_STYLES), case_sensitive=False))
@click.option(
    "--status",
    type=click.Choice(["running", "finished", "interrupted", "error"], case_sensitive=False),
)
@click.option("--since", metavar="DATE", callback=_when, help="Started on or after, in local time.")
@click.option("--until", metavar="DATE", callback=_when, help="Started on or before.")
@click.option("--search", "text", help="Part of any name, or of the sequence, station or id.")
@click.option(
    "--limit",
    type=click.IntRange(1, 10**9),
    metavar="N",
    help=f"Runs on a page. Default: {PAGE_LENGTH}, or all with --json.",
)
@click.option("--page", type=click.IntRange(1, 10**9), metavar="N", help="1 is the newest page.")
@db_option
@json_option
def command(limit: int | None, page: int | None, db: str, as_json: bool, **filters: Any) -> None:
    """List the runs in the log, newest first."""
    from rfbench_db import Log, RunFilter

    wanted = RunFilter(**filters)
    if limit is None and (page or not as_json):
        limit = PAGE_LENGTH
    page = page or 1
    offset = (page - 1) * (limit or 0)
    with Log.open(db) as log:
        runs = log.runs(wanted, limit=limit, offset=offset)
        if as_json:
            print_json([_document(run) for run in runs])
            return
        total = log.count(wanted)

    if not runs:
        none = "No run matches." if wanted != RunFilter() else "The log holds no runs yet."
        click.echo(f"There is no page {page}: the list has {total} in all." if total else none)
        return
    _print_table(runs)
    if total > len(runs):
        older = f" Older ones: --page {page + 1}." if offset + len(runs) < total else ""
        click.echo(f"\nRuns {offset + 1} to {offset + len(runs)} of {total}.{older}")


def _document(run: "RunSummary") -> dict[str, Any]:
    fields = asdict(run)
    ended_at = run.ended_at.isoformat() if run.ended_at else None
    times = {"started_at": run.started_at.isoformat(), "ended_at": ended_at}
    return {"run": fields.pop("id"), **fields, **times}


def _print_table(runs: "list[RunSummary]") -> None:
    from rich.text import Text

    listing = table("Run", "Started", "Device", "Operator", "Verdict")
    for column in (0, 1, 4):
        listing.columns[column].no_wrap = True
    for run in runs:
        device = f"{run.device} ({run.serial_number})" if run.serial_number else run.device
        remarks = [
            run.status if run.status != "finished" else "",
            run.kind if run.kind != "measured" else "",
            "simulated" if run.simulated else "",
        ]
        verdict = Text(_printable(run.verdict), VERDICT_STYLES.get(run.verdict, ""))
        for remark in filter(None, remarks):
            verdict = Text.assemble(verdict, "\n", _printable(remark))
        started = f"{run.started_at.astimezone():%Y-%m-%d %H:%M}"
        listing.add_row(
            _printable(run.id), started, _printable(device), _printable(run.operator), verdict
        )
    console().print(listing)


def _printable(text: str) -> str:
    """A name from an imported bundle must not be able to steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
