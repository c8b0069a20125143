"""The outcome of a run on standard output: as a table for people or as JSON for scripts."""

import json
from pathlib import Path

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from fwi.display import printable
from fwi.report import scores, site_summary, summary
from fwi.report.run_json import as_json
from fwi.report.table import Table
from fwi.run.record import Run
from fwi.workflows.result import Result, image_in_words

_TONES = {"good": "bold green", "fair": "bold cyan", "bad": "bold red", "open": "bold yellow"}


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
    """The verdict, then the unknowns and the cost of one result or the score of each method."""
    headline, result = summary.headline(run), scores.best(run.results)
    console.print(_text(f"{run.title}: {headline.title}", _TONES[headline.tone]))
    console.print(_text(headline.detail))
    for warning in run.warnings:
        console.print(_text(f"Warning: {warning}", "yellow"))
    if result is None:
        return
    if scores.is_comparison(run):
        _print_table(summary.methods_table(run), console)
        return
    for caution in summary.cautions(result):
        console.print(_text(caution, "yellow"))
    if result.is_soil or run.is_section:
        _print_soil(run, result, console)
        return
    if result.names:
        _print_table(summary.unknowns_table(run, result), console)
    elif result.image is not None:
        console.print(_text(image_in_words(result.image, shear=False)))
    _print_figures({"Method": summary.label(result), **summary.key_figures(run, result)}, console)


def _print_soil(run: Run, result: Result, console: Console) -> None:
    if result.layers is not None and not run.is_section:
        _print_table(site_summary.layers_table(result), console)
    if result.ensemble is not None:
        _print_table(site_summary.averages_table(result.ensemble), console)
    figures = {
        name: f"{value} ({remark})" if remark else value
        for name, (value, remark) in site_summary.key_figures(run, result).items()
        if not (result.ensemble and name.startswith("Vs"))  # The table above has them.
    }
    console.print()
    _print_figures(figures | {"Method": summary.label(result)} | summary.cost(result), console)


def _print_figures(figures: dict[str, str], console: Console) -> None:
    grid = Grid.grid(padding=(0, 2))
    grid.add_column(style="dim")
    for name, value in figures.items():
        grid.add_row(name, _text(value))
    console.print(grid)


def _print_table(content: Table, console: Console) -> None:
    table = Grid(box=box.SIMPLE_HEAD)
    for heading, is_words in zip(content.columns, content.is_words, strict=True):
        table.add_column(heading, justify="left" if is_words else "right", overflow="fold")
    for row in content.rows:
        table.add_row(*map(_text, row))
    console.print(table)
    if content.caption:
        console.print(_text(content.caption, "dim"))


def _text(words: str, style: str = "") -> Text:
    """Words from users' files are neither Rich markup nor terminal control codes."""
    return Text(printable(words), style)
