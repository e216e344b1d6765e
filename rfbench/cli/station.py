"""`rfbench station`: the technician's web page."""

import time
from pathlib import Path

import click

from rfbench.cli.options import db_option


@click.command("station")
@click.option(
    "--port",
    type=click.IntRange(0, 65535),
    default=8750,
    metavar="N",
    help="Default: 8750. With 0, any that is free.",
)
@click.option(
    "--host",
    default="127.0.0.1",
    metavar="ADDRESS",
    help="Default: 127.0.0.1, this machine only. Any other needs a token.",
)
@click.option(
    "--token", envvar="RFBENCH_TOKEN", help="What a browser must give. Default: RFBENCH_TOKEN."
)
@db_option
def command(port: int, host: str, token: str | None, db: str) -> None:
    """Serve the technician's web page for the files in this folder.

    In a folder with no bench file it offers the demo.
    """
    from rfbench.station.server import serving
    from rfbench_sequences import Control, interruptible

    with (
        interruptible(Control()),
        serving(Path(), db, host=host, port=port, token=token) as address,
    ):
        click.echo(f"The station is at {address}")
        click.echo("Ctrl-C stops it, and any run with it.")
        while True:
            time.sleep(0.25)  # short, since Windows takes some signals only between sleeps
