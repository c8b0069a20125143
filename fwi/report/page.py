"""Putting the figures and tables of a run into files."""

import base64
import io
import json
import shlex
from pathlib import Path

from jinja2 import Environment, FileSystemLoader, StrictUndefined
from PIL import Image

from fwi.io.atomic import replacing
from fwi.report import quantities, scores, summary
from fwi.report.figures import style
from fwi.report.figures.animation import animate
from fwi.report.figures.comparison import comparison_figure
from fwi.report.figures.datafit import wavelets_figure
from fwi.report.figures.explained import explained_figure
from fwi.report.figures.histories import convergence_figure
from fwi.report.lookup import all_reports, report_of
from fwi.report.spreadsheet import unknowns_csv
from fwi.report.workflow import Figures, WorkflowReport
from fwi.run.record import Run
from fwi.workflows.result import Result

_STILL = "wavefield.png"
_ANIMATION = "wavefield.gif"


def write_page(run: Run, folder: Path) -> Path:
    report = report_of(run.workflow)
    result = scores.best(run.results)
    pictures = {} if result is None else _pictures(report, run, result)
    (folder / "figures").mkdir(parents=True, exist_ok=True)
    for name, content in pictures.items():
        _write(folder / "figures" / name, content)
    for name in _names_of_all_pictures() - pictures.keys():
        # An earlier run's figure would pass for this one's.
        (folder / "figures" / name).unlink(missing_ok=True)
    for name, text in _files(report, run, result).items():
        _write(folder / name, text.encode(errors="replace"))
    page = folder / "report.html"
    _write(page, _html(report, run, result, pictures, folder).encode(errors="replace"))
    return page


def _figures(report: WorkflowReport) -> Figures:
    return {
        "overview.png": report.overview,
        "comparison.png": lambda run, _: comparison_figure(run),
        "convergence.png": lambda run, _: convergence_figure(run),
        "explained.png": explained_figure,
        "wavelets.png": wavelets_figure,
        **report.figures(),
    }


def _names_of_all_pictures() -> set[str]:
    return {name for report in all_reports() for name in _figures(report)} | {_STILL, _ANIMATION}


def _pictures(report: WorkflowReport, run: Run, result: Result) -> dict[str, bytes]:
    pictures = {}
    with style.house_style():
        for name, draw in _figures(report).items():
            if (figure := draw(run, result)) is not None:
                pictures[name] = _png(style.rendered(figure))
        if result.wavefield is not None:
            film = animate(result.wavefield, result.image, report.wavefield_quantity)
            if film is not None:
                pictures |= {_STILL: _png(film.still), _ANIMATION: film.gif}
    return pictures


def _files(report: WorkflowReport, run: Run, result: Result | None) -> dict[str, str]:
    if result is None:
        return {"velocities.csv": unknowns_csv(run)}
    files = {"velocities.csv": report.velocities_csv(run, result)}
    for name, text_of in report.files.items():
        if (text := text_of(result)) is not None:
            files[name] = text
    return files


def _html(
    report: WorkflowReport,
    run: Run,
    result: Result | None,
    pictures: dict[str, bytes],
    folder: Path,
) -> str:
    package = Path(__file__).parent
    templates = Environment(
        loader=FileSystemLoader([package / "templates", package]),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return templates.get_template(f"{run.workflow}/page.html").render(
        report=report,
        run=run,
        result=result,
        compared=scores.is_comparison(run),
        summary=summary,
        frequency=quantities.frequency,
        pictures={name: _data_address(name, content) for name, content in pictures.items()},
        scenario=json.dumps(run.scenario, indent=2, ensure_ascii=False),
        resume=shlex.join(["fwi", "resume", str(folder)]),
    )


def _png(image: Image.Image) -> bytes:
    encoded = io.BytesIO()
    image.save(encoded, "PNG", compress_level=3)
    return encoded.getvalue()


def _data_address(name: str, content: bytes) -> str:
    return f"data:image/{Path(name).suffix[1:]};base64,{base64.b64encode(content).decode()}"


def _write(path: Path, content: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content)
