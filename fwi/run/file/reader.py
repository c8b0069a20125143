"""Reading a run file back into plain data."""

import errno
import json
from os import PathLike
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from fwi.errors import InputError
from fwi.inversion.outcome import Explained, Stage, TermFit, Verdict
from fwi.io.seismic.assembly import Survey
from fwi.model.image import VelocityImage
from fwi.run.file import ground
from fwi.run.file.nodes import attributes, decoded, numbered, optional_array
from fwi.run.file.version import FORMAT, FORMAT_VERSION, FRACTIONS, FRACTIONS_BY_PART, RUN_FILE
from fwi.run.record import Run, located
from fwi.survey.gathers import TimeAxis
from fwi.survey.wavelets import Wavelet
from fwi.wave.interface import Wavefield
from fwi.workflows.result import DataFit, Result, Slices

_FORMAT_1_QUANTITIES = {"m/s": "vp", "m": "depth"}
_WORKFLOW_OF_KIND = {
    "blocks": "parametric",
    "layers": "parametric",
    "smooth": "parametric",
    "pixels": "image",
    "soil": "soil",
    "section": "section",
}
"""Formats 1 and 2 name no workflow. These are all the kinds of model that they could hold."""
_FIX = f"Give a run folder made by `fwi invert` or `fwi compare`, or the {RUN_FILE} in it."


def run_path(path: Path | str) -> Path:
    """Return the path of the run file, given that of a run folder or of the file itself."""
    if not isinstance(path, str | PathLike):
        raise InputError(f"A run is named by its path, not by a {type(path).__name__}. {_FIX}")
    path = Path(path)
    return path / RUN_FILE if path.is_dir() else path


def read_run(path: Path | str) -> Run:
    """Read a run folder or run file, also while the run is going.

    Args:
        path: the folder, or the run.h5 in it.

    Example:
        >>> fwi.read_run("runs/ten-blocks-1").results[0].velocity
    """
    path = run_path(path)
    try:
        if not path.is_file():
            raise InputError(f"{path}: no such file. {_FIX}")
        if not h5py.is_hdf5(path):
            raise InputError(f"{path} is not a run file: it is not HDF5. {_FIX}")
        # Writers replace the file and never change it, so no lock is needed. Given a stream, HDF5
        # takes none, and does not mind how the same process has the file open elsewhere.
        with path.open("rb") as stream, h5py.File(stream, "r") as file:
            _check_format(file, path)
            return located(_run(file), path.parent)
    except InputError:
        raise
    except PermissionError as error:
        raise InputError(f"{path} cannot be read: permission denied.") from error
    except (OSError, LookupError, ValueError, TypeError, RuntimeError, OverflowError) as error:
        # A seek to a spoilt address fails as invalid; any other number is the system's trouble.
        if isinstance(error, OSError) and error.errno not in (None, errno.EINVAL):
            raise InputError(f"{path} cannot be read: {error.strerror}. Try again.") from error
        raise InputError(
            f"{path} is damaged: {error}. Restore it from a copy, or run the inversion again."
        ) from error


def _check_format(file: h5py.File, path: Path) -> None:
    if "format" not in file.attrs or str(decoded(file.attrs["format"])) != FORMAT:
        raise InputError(f"{path} is an HDF5 file but not a run file. {_FIX}")
    version = int(file.attrs["format_version"])
    if version > FORMAT_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this program reads up to "
            f"{FORMAT_VERSION}. Upgrade adavar-fwi from its source."
        )


def _run(file: h5py.File) -> Run:
    about = attributes(file)
    scenario = json.loads(about["scenario"])
    if about["format_version"] < 3:
        about["workflow"] = _WORKFLOW_OF_KIND[scenario["model"]["kind"]]
    workflow = str(about["workflow"])
    return Run(
        workflow=workflow,
        title=about["title"],
        scenario=scenario,
        command=about["command"],
        planned=tuple((method, seed) for method, seed in json.loads(about["planned"])),
        versions=json.loads(about["versions"]),
        fingerprints=json.loads(about["fingerprints"]),
        results=tuple(_result(group, workflow) for group in numbered(file["results"])),
        notes=about["notes"],
        truth=optional_array(file, "truth"),
        true_image=_optional_image(file, "true_image"),
        true_layers=ground.layers(file["true_layers"]) if "true_layers" in file else None,
        warnings=about.get("warnings", ()),
    )


def _result(group: h5py.Group, workflow: str) -> Result:
    about = attributes(group)
    if "quantities" not in about:
        about["quantities"] = tuple(_FORMAT_1_QUANTITIES[unit] for unit in about["units"])
    return Result(
        workflow=about.get("workflow", workflow),
        method=about["method"],
        seed=int(about["seed"]),
        finished=bool(about["finished"]),
        names=about["names"],
        units=about["units"],
        values=group["values"][()],
        bounds=group["bounds"][()],
        misfit=float(about["misfit"]),
        evaluations=int(about["evaluations"]),
        solves=int(about["solves"]),
        seconds=float(about["seconds"]),
        stages=_stages(group["history"]) if "history" in group else (),
        image=_optional_image(group, "image"),
        interval=optional_array(group, "interval"),
        verdict=_verdict(group["verdict"]) if "verdict" in group else None,
        fit=_fit(group["fit"]) if "fit" in group else None,
        slices=_slices(group["slices"]) if "slices" in group else None,
        wavefield=_wavefield(group["wavefield"]) if "wavefield" in group else None,
        quantities=about["quantities"],
        layers=ground.layers(group["layers"]) if "layers" in group else None,
        explained=_explained(group["explained"]) if "explained" in group else None,
        ensemble=ground.ensemble(group["ensemble"]) if "ensemble" in group else None,
        modes=ground.modes(group["modes"]) if "modes" in group else None,
        mask=optional_array(group, "mask"),
        vp_image=_optional_image(group, "vp_image"),
        velocity_low=optional_array(group, "velocity_low"),
        velocity_high=optional_array(group, "velocity_high"),
    )


def _stages(history: h5py.Group) -> tuple[Stage, ...]:
    about = attributes(history)
    ends = np.cumsum(about["stage_steps"])[:-1]
    parts = {
        name: np.split(history[name][()], ends)
        for name in ("iterates", "misfit", "noise", "solves", "seconds")
    }
    return tuple(
        Stage(
            name=name,
            frequency=float(about["stage_frequency"][index]),
            iterates=parts["iterates"][index][:, : about["stage_columns"][index]],
            misfit=parts["misfit"][index],
            noise=parts["noise"][index],
            solves=parts["solves"][index],
            seconds=parts["seconds"][index],
            image=_optional_image(history, f"images/{index}"),
        )
        for index, name in enumerate(about["stage_name"])
    )


def _verdict(group: h5py.Group) -> Verdict:
    about = attributes(group)
    return Verdict(
        fitted=bool(about["fitted"]),
        summary=about["summary"],
        unconstrained=about["unconstrained"],
        on_bound=about["on_bound"],
        notes=about["notes"],
        largely_explained=bool(about.get("largely_explained", False)),
    )


def _explained(group: h5py.Group) -> Explained:
    fractions: dict[str, Any] = {
        name: float(group.attrs[name]) for name in FRACTIONS if name in group.attrs
    }
    parts = {name: group[name][()] for name in FRACTIONS_BY_PART}
    left_out = tuple(group["left_out"][()].tolist()) if "left_out" in group else ()
    terms = tuple(map(_term, numbered(group["terms"]))) if "terms" in group else ()
    return Explained(**fractions, **parts, left_out=left_out, terms=terms)


def _term(group: h5py.Group) -> TermFit:
    about = attributes(group)
    name = about.pop("name")
    return TermFit(name, **{key: float(value) for key, value in about.items()})


def _fit(group: h5py.Group) -> DataFit:
    observed = Survey(
        sources=group["sources"][()],
        receivers=group["receivers"][()],
        shot=group["shot"][()],
        traces=group["observed"][()],
        time=_time_axis(group["observed"]),
        recorded=optional_array(group, "recorded"),
        floating=bool(group.attrs["floating"]),
        notes=decoded(group.attrs["notes"]),
        surface=optional_array(group, "surface"),
    )
    estimated = numbered(group["wavelets"]) if "wavelets" in group else []
    wavelets = tuple(Wavelet(samples[()], _time_axis(samples)) for samples in estimated)
    return DataFit(observed, group["fitted"][()], wavelets)


def _slices(group: h5py.Group) -> Slices:
    return Slices(group["values"][()], group["misfit"][()], float(group.attrs["frequency"]))


def _wavefield(group: h5py.Group) -> Wavefield:
    return Wavefield(**{name: group[name][()] for name in ("frames", "times", "z", "x")})


def _time_axis(dataset: h5py.Dataset) -> TimeAxis:
    about = dataset.attrs
    return TimeAxis(float(about["time_start"]), float(about["time_step"]), dataset.shape[-1])


def _optional_image(group: h5py.Group, name: str) -> VelocityImage | None:
    if name not in group:
        return None
    dataset = group[name]
    grid = {key: float(dataset.attrs[key]) for key in ("dx", "dz", "x0", "z0")}
    return VelocityImage(dataset[()], **grid)
