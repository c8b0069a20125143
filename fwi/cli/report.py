"""fwi report: draw the report of a run."""

from pathlib import Path
from typing import Annotated

import typer

from fwi.cli import options
from fwi.errors import InputError


def report(
    run: Annotated[Path, typer.Argument(metavar="RUN", help="A run folder, or its run.h5.")],
    json_output: options.Json = False,
) -> None:
    """Write report.html, figures and tables for a run, finished or not."""
    from fwi.cli.tables import conclude
    from fwi.report import write_report
    from fwi.run.file import read_run, run_path

    stored = read_run(run)
    folder = run_path(run).parent
    try:
        write_report(stored, folder)
    except OSError as error:
        raise InputError(
            f"Cannot write the report into {folder}: {error.strerror or error}. "
            "Copy the run file to a folder that you can write to, and report on that."
        ) from error
    conclude(stored, folder, json_output)
