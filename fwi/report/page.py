"""Putting the figures and tables of a run into files."""

import base64
import io
import json
import shlex
from collections.abc import Callable
from itertools import chain
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure
from PIL import Image

from fwi.io.atomic import replacing
from fwi.report import (
    datafit,
    quantities,
    scores,
    sections,
    shear_section,
    site_summary,
    style,
    summary,
    unknowns,
)
from fwi.report.animation import animate
from fwi.report.comparison import comparison_figure
from fwi.report.explained import explained_figure
from fwi.report.histories import convergence_figure
from fwi.report.overview import overview_figure
from fwi.report.profiles import methods_figure, rock_figure
from fwi.report.soil_files import SOIL_FILES
from fwi.report.spreadsheet import velocities_csv
from fwi.report.surface_waves import dispersion_figure, wiggles_figure
from fwi.run.record import Run
from fwi.workflows.result import Result

# Each draws the run with one result in front, or returns None if there is nothing to show.
_Figures = dict[str, Callable[[Run, Result], Figure | None]]
_OF_ALL: _Figures = {
    "overview.png": lambda run, _: overview_figure(run),
    "comparison.png": lambda run, _: comparison_figure(run),
    "convergence.png": lambda run, _: convergence_figure(run),
    "explained.png": explained_figure,
    "wavelets.png": datafit.wavelets_figure,
}
_OF_ACOUSTIC: _Figures = {
    "velocities.png": unknowns.intervals_figure,
    "model.png": sections.model_figure,
    "rock.png": rock_figure,
    "stages.png": sections.stage_models_figure,
    "gathers.png": datafit.gathers_figure,
    "residuals.png": datafit.residuals_figure,
    "slices.png": unknowns.slices_figure,
}
_OF_SOIL: _Figures = {
    "profiles.png": methods_figure,
    "wiggles.png": wiggles_figure,
    "dispersion.png": dispersion_figure,
}
_OF_SECTION: _Figures = {
    "wiggles.png": wiggles_figure,
    "model.png": shear_section.details_figure,
    "stages.png": shear_section.stages_figure,
}
_BY_KIND = {"acoustic": _OF_ACOUSTIC, "soil": _OF_SOIL, "section": _OF_SECTION}
"""Each kind also has a template of its name."""
_STILL, _ANIMATION = "wavefield.png", "wavefield.gif"


def write_page(run: Run, folder: Path) -> Path:
    result = scores.best(run.results)
    pictures = {} if result is None else _pictures(run, result)
    (folder / "figures").mkdir(parents=True, exist_ok=True)
    for name in chain(_OF_ALL, *_BY_KIND.values(), (_STILL, _ANIMATION)):
        if name in pictures:
            _write(folder / "figures" / name, pictures[name])
        else:  # an earlier run's figure would pass for this one's
            (folder / "figures" / name).unlink(missing_ok=True)
    _write(folder / "velocities.csv", velocities_csv(run).encode(errors="replace"))
    if result is not None and result.ensemble is not None:
        for name, text in SOIL_FILES.items():
            _write(folder / name, text(result.ensemble).encode())
    page = folder / "report.html"
    _write(page, _html(run, result, pictures, folder).encode(errors="replace"))
    return page


def _kind(run: Run, result: Result) -> str:
    return "section" if run.is_section else "soil" if result.is_soil else "acoustic"


def _pictures(run: Run, result: Result) -> dict[str, bytes]:
    pictures = {}
    with style.house_style():
        for name, draw in (_OF_ALL | _BY_KIND[_kind(run, result)]).items():
            if (figure := draw(run, result)) is not None:
                pictures[name] = _png(style.rendered(figure))
        quantity = "Downward velocity" if run.is_section else "Pressure"
        if result.wavefield and (film := animate(result.wavefield, result.image, quantity)):
            pictures |= {_STILL: _png(film.still), _ANIMATION: film.gif}
    return pictures


def _png(image: Image.Image) -> bytes:
    encoded = io.BytesIO()
    image.save(encoded, "PNG", compress_level=3)
    return encoded.getvalue()


def _html(run: Run, result: Result | None, pictures: dict[str, bytes], folder: Path) -> str:
    templates = Environment(
        loader=PackageLoader("fwi.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    return templates.get_template("report.html").render(
        run=run,
        result=result,
        kind=result and _kind(run, result),
        compared=scores.is_comparison(run),
        summary=summary,
        site_summary=site_summary,
        frequency=quantities.frequency,
        pictures={name: _data_address(name, content) for name, content in pictures.items()},
        scenario=json.dumps(run.scenario, indent=2, ensure_ascii=False),
        resume=shlex.join(["fwi", "resume", str(folder)]),
    )


def _data_address(name: str, content: bytes) -> str:
    return f"data:image/{Path(name).suffix[1:]};base64,{base64.b64encode(content).decode()}"


def _write(path: Path, content: bytes) -> None:
    with replacing(path) as temporary:
        temporary.write_bytes(content)
