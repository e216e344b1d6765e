"""`rfbench export`: a run taken out of the log."""

import json
from dataclasses import asdict
from pathlib import Path

import click

from rfbench.cli.measuring import FILE
from rfbench.cli.options import db_option, json_option, print_json
from rfbench.errors import InputError

_FORMATS = {".csv": "csv", ".json": "json", ".rfbench": "bundle", ".zip": "bundle"}


@click.command("export")
@click.argument("run")
@click.option(
    "-o",
    "--output",
    type=FILE,
    help="A .csv or .json of the results, or a .rfbench bundle of it all. Default: RUN.rfbench.",
)
@db_option
@json_option
def command(run: str, output: Path | None, db: str, as_json: bool) -> None:
    """Write a run as CSV or JSON, or as a bundle that another log can import."""
    from rfbench.workflows.conclusion import stored_result
    from rfbench.workflows.export import as_csv
    from rfbench.workflows.saving import save
    from rfbench_db import Log

    kind = _FORMATS.get(output.suffix.lower()) if output else "bundle"
    if kind is None:
        raise InputError(f"{output}: end the name with .csv, .json or .rfbench.")
    with Log.open(db) as log:
        run = log.run(run).id
        output = output or Path(Path(f"{run}.rfbench").name)
        if kind == "bundle":
            log.export_bundle(run, output)
        elif kind == "csv":
            save(output, as_csv(stored_result(log, run)))
        else:
            save(output, json.dumps(asdict(stored_result(log, run)), indent=2).encode())
    if as_json:
        print_json({"run": run, "file": str(output), "format": kind})
    else:
        click.echo(f"Wrote run {run} to {output}")
