"""fwi export: a run's model, profile, ensemble or mask as a file."""

from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from fwi.cli import options
from fwi.errors import InputError

if TYPE_CHECKING:
    from fwi.model.image import VelocityImage
    from fwi.workflows.result import Result

_TEXT = (".csv", ".model", ".txt")


class Part(StrEnum):
    model = "model"
    vp = "vp"
    profile = "profile"
    ensemble = "ensemble"
    mask = "mask"


def export(
    run: options.RunFolder,
    out: Annotated[
        Path,
        typer.Option(
            metavar="FILE",
            help="A model or Vp: .sgy, .npy or .h5, or else raw binary. A profile or an "
            "ensemble: .csv, or .model or .txt for Geopsy. A mask: .npy or .csv.",
        ),
    ],
    what: Annotated[
        Part | None,
        typer.Option(
            help="By default the model, which is Vs for a soil or a section; for a soil and a text "
            "file, the profile."
        ),
    ] = None,
    overwrite: options.Overwrite = False,
) -> None:
    """Write what a run found (of a comparison, its best), with axes and units stated."""
    from fwi.report.scores import best
    from fwi.run.file import read_run

    options.refuse_existing(out, overwrite)
    stored = read_run(run)
    result = best(stored.results)
    if result is None or result.image is None:
        raise InputError(f"{run} has no model yet. Go on with `fwi resume {run}`.")
    what = what or (Part.profile if result.is_soil and out.suffix.lower() in _TEXT else Part.model)
    if what == Part.model:
        shear = result.is_soil or stored.is_section
        _write_grid(out, result.image, "Vs" if shear else None)
        remark = ": shear velocity, Vs, in m/s" if shear else ""
    elif not result.finished:
        raise InputError(f"{run} has no {what} until it finishes. Go on with `fwi resume {run}`.")
    elif what == Part.vp:
        if result.vp_image is None:
            raise InputError(f"{run} is not a section, which alone has two grids. Drop --what.")
        _write_grid(out, result.vp_image, "Vp")
        remark = ": P velocity, Vp, in m/s"
    elif what == Part.mask:
        remark = _write_mask(out, result, run)
    else:
        remark = _write_soil(out, result, what, run)
    print(f"Wrote {out}{remark}")


def _write_grid(out: Path, image: "VelocityImage", quantity: str | None) -> None:
    from fwi.io.atomic import writing
    from fwi.io.models import write_model
    from fwi.report.spreadsheet import nodes_csv

    if quantity and out.suffix.lower() == ".csv":
        with writing(out) as temporary:
            text = nodes_csv(image, {f"{quantity.lower()}_m_s": image.velocity})
            temporary.write_bytes(text.encode())
    else:
        write_model(out, image, quantity)


def _write_soil(out: Path, result: "Result", what: Part, run: Path) -> str:
    from fwi.io.atomic import writing
    from fwi.report.soil_files import SOIL_FILES

    if result.ensemble is None:
        raise InputError(f"{run} has no {what}: only a soil has one. Leave out --what.")
    suffix = out.suffix.lower()
    if suffix not in _TEXT:
        raise InputError(f"{out}: write the {what} as .csv, or as .model or .txt for Geopsy.")
    text = SOIL_FILES[what + (".csv" if suffix == ".csv" else ".model")](result.ensemble)
    with writing(out) as temporary:
        temporary.write_bytes(text.encode())
    return f": the {what}, " + ("as CSV" if suffix == ".csv" else "in Geopsy's layered format")


def _write_mask(out: Path, result: "Result", run: Path) -> str:
    import numpy as np

    from fwi.io.atomic import writing
    from fwi.report.spreadsheet import nodes_csv

    if result.mask is None or result.image is None:
        raise InputError(
            f"{run} has no mask: only an image of pixels or a section has one, and none from "
            "before run files of format 2. Leave out --what, or invert again."
        )
    suffix = out.suffix.lower()
    if suffix not in (".npy", ".csv"):
        raise InputError(f"{out}: write the mask as .npy or .csv.")
    with writing(out) as temporary, temporary.open("wb") as stream:
        if suffix == ".npy":
            np.save(stream, result.mask.astype("<f4"))
        else:
            stream.write(nodes_csv(result.image, {"mask": result.mask}).encode())
    return ": on the model's nodes, from 0 where waves barely reach to 1"
