"""The ends of an image's 90% band, as columns of CSV and as exports."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from numpy.typing import NDArray

from fwi.errors import InputError
from fwi.io.models import write_model
from fwi.report.exports import Export, write_text
from fwi.report.spreadsheet import nodes_csv
from fwi.workflows.result import Result


def columns(result: Result) -> dict[str, NDArray]:
    if result.velocity_low is None or result.velocity_high is None:
        return {}
    return {"velocity_low_m_s": result.velocity_low, "velocity_high_m_s": result.velocity_high}


def _write(end: str, result: Result, out: Path) -> str:
    velocity = getattr(result, f"velocity_{end}")
    if velocity is None or result.image is None:
        raise InputError(
            "This run has no 90% band: earlier releases stored none. "
            "Leave out --what, or invert again."
        )
    content = f"the {end} end of the 90% band"
    if out.suffix.lower() == ".csv":
        write_text(out, nodes_csv(result.image, {f"velocity_{end}_m_s": velocity}))
    else:
        write_model(out, replace(result.image, velocity=velocity), f"Vp, {content}")
    return f"{content}, in m/s"


EXPORTS = {end: Export(partial(_write, end), gridded=f"velocity_{end}") for end in ("low", "high")}
