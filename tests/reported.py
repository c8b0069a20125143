"""What a user gets of a run: the terminal's text, the JSON, the page and the exports."""

import io
import json

from rich.console import Console
from typer.testing import CliRunner

from fwi.cli import app
from fwi.cli.tables import print_run
from fwi.report import write_report
from fwi.report.run_json import as_json
from fwi.run.file import write_run


def printed(run):
    screen = io.StringIO()
    print_run(run, Console(file=screen, width=80, color_system=None))
    return " ".join(screen.getvalue().split())


def strict_json(run, **options):
    return json.loads(json.dumps(as_json(run, **options), allow_nan=False))


def page_of(run, folder):
    return write_report(run, folder).read_text(encoding="utf-8")


def names_in(folder):
    return {path.name for path in folder.iterdir()}


def exported(folder, run, name, *options):
    """Return the path of the file, and what the command printed."""
    write_run(folder / "run.h5", run)
    arguments = ["export", str(folder), "--out", str(folder / name), *options]
    return folder / name, CliRunner().invoke(app, arguments, catch_exceptions=False).stdout
