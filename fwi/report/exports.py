"""Writing one part of a result to a file, and the parts that several workflows have."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from fwi.errors import InputError
from fwi.io.atomic import writing
from fwi.io.models import write_model
from fwi.model.image import VelocityImage
from fwi.report.spreadsheet import nodes_csv
from fwi.workflows.result import Result


@dataclass(frozen=True)
class Export:
    write: Callable[[Result, Path], str]
    """This writes the file, and returns what to tell the user of its content, if anything."""
    provisional: bool = False
    """A provisional part can be written before the run has finished."""
    gridded: str | None = None
    """If the part lies on a grid, this names the field of the result that holds it."""


def write_text(out: Path, text: str) -> None:
    with writing(out) as temporary:
        temporary.write_bytes(text.encode())


def write_grid(out: Path, image: VelocityImage, quantity: str) -> None:
    """Write "Vs" or "Vp" as CSV or in any format for models, and say in the file which it is."""
    if out.suffix.lower() == ".csv":
        write_text(out, nodes_csv(image, {f"{quantity.lower()}_m_s": image.velocity}))
    else:
        write_model(out, image, quantity)


def _write_model(result: Result, out: Path) -> str:
    assert result.image is not None
    write_model(out, result.image, None)
    return ""


def _write_shear_model(result: Result, out: Path) -> str:
    assert result.image is not None
    write_grid(out, result.image, "Vs")
    return "shear velocity, Vs, in m/s"


def _write_mask(result: Result, out: Path) -> str:
    if result.mask is None or result.image is None:
        raise InputError(
            "This run has no mask: run files before format 2 stored none. "
            "Leave out --what, or invert again."
        )
    suffix = out.suffix.lower()
    if suffix == ".csv":
        write_text(out, nodes_csv(result.image, {"mask": result.mask}))
    elif suffix == ".npy":
        with writing(out) as temporary, temporary.open("wb") as stream:
            np.save(stream, result.mask.astype("<f4"))
    else:
        raise InputError(f"{out}: write the mask as .npy or .csv.")
    return "on the model's nodes, from 0 where it cannot be trusted to 1"


MODEL = Export(_write_model, provisional=True, gridded="image")
SHEAR_MODEL = Export(_write_shear_model, provisional=True, gridded="image")
MASK = Export(_write_mask, gridded="mask")
