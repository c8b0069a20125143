"""The outcome of a run on standard output: as a table for people or as JSON for scripts."""

import json
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from fwi.display import printable
from fwi.report import scores, summary
from fwi.report.lookup import report_of
from fwi.report.run_json import as_json
from fwi.report.table import Table
from fwi.report.workflow import Printed
from fwi.run.record import Run

_TONES = {"good": "bold green", "fair": "bold cyan", "bad": "bold red", "open": "bold yellow"}
_ROOMY_COLUMNS = 7
"""A table with more columns is set tighter, so that its names stay whole on a line of 80."""


def conclude(run: Run, folder: Path, json_output: bool, comparison: bool = False) -> None:
    page = folder / "report.html"
    if json_output:
        paths = {"run": str(folder), "report": str(page)}
        print(json.dumps(as_json(run, comparison=comparison) | paths))
    else:
        console = Console()
        print_run(run, console)
        console.out(f"Report: {page}", highlight=False)


def print_run(run: Run, console: Console) -> None:
    """Print the verdict, and then a single result's summary or the score of each method."""
    headline = summary.headline(run)
    result = scores.best(run.results)
    console.print(_text(f"{run.title}: {headline.title}", _TONES[headline.tone]))
    console.print(_text(headline.detail))
    for warning in run.warnings:
        console.print(_text(f"Warning: {warning}", "yellow"))
    if result is None:
        return
    if scores.is_comparison(run):
        _print_table(summary.methods_table(run), console)
    else:
        report = report_of(run.workflow)
        for caution in report.cautions(result):
            console.print(_text(caution, "yellow"))
        for part in report.terminal(run, result):
            _print_part(part, console)
    if terms := summary.terms_table(result):
        _print_table(terms, console)


def _print_part(part: Printed, console: Console) -> None:
    if isinstance(part, Table):
        _print_table(part, console)
    elif isinstance(part, str):
        console.print(_text(part))
    else:
        _print_figures(part, console)


def _print_figures(figures: dict[str, str], console: Console) -> None:
    grid = Grid.grid(padding=(0, 2))
    grid.add_column(style="dim")
    for name, value in figures.items():
        grid.add_row(name, _text(value))
    console.print(grid)


def _print_table(content: Table, console: Console) -> None:
    tight = len(content.columns) > _ROOMY_COLUMNS
    table = Grid(box=box.SIMPLE_HEAD, collapse_padding=tight)
    for heading, is_words in zip(content.columns, content.is_words, strict=True):
        table.add_column(heading, justify="left" if is_words else "right", overflow="fold")
    table.columns[0].no_wrap = tight
    for row in content.rows:
        table.add_row(*map(_text, row))
    console.print(table)
    if content.caption:
        console.print(_text(content.caption, "dim"))


def _text(words: str, style: str = "") -> Text:
    """Words from users' files are neither Rich markup nor terminal control codes."""
    return Text(printable(words), style)
