"""Writing a run file: built in memory, then swapped in whole.

HDF5 never touches the disk, so it holds no lock and cannot be left half-closed by a full disk.
"""

import io
import json
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from pathlib import Path
from typing import Any
from weakref import WeakKeyDictionary

import h5py
import numpy as np

from fwi.inversion.outcome import Explained, Stage, Verdict
from fwi.io.atomic import replacing
from fwi.model.image import VelocityImage
from fwi.run.file import ground
from fwi.run.file.nodes import describe, describe_time, put_array
from fwi.run.file.version import FORMAT, FORMAT_VERSION, FRACTIONS, FRACTIONS_BY_PART
from fwi.run.record import Run
from fwi.wave.interface import Wavefield
from fwi.workflows.result import DataFit, Result, Slices

_PER_UNKNOWN = "see the result's attribute 'units'"

# A comparison writes its finished results again and again; they are encoded only once.
_encoded: WeakKeyDictionary[Result, bytes] = WeakKeyDictionary()


def write_run(path: Path, run: Run) -> None:
    """Replace the file at `path`. On any failure the previous file stays as it was.

    The arrays of a finished result must not be changed once it has been written.
    """
    # h5py swallows a KeyboardInterrupt that lands in its finalisers; other threads get none.
    with ThreadPoolExecutor(1) as thread:
        content = thread.submit(_encode, lambda file: _put_run(file, run)).result()
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def _encode(fill: Callable[[h5py.File], None]) -> bytes:
    memory = io.BytesIO()
    # The 1.10 format is the oldest with checksums on all metadata, chunk indexes included.
    with h5py.File(memory, "w", libver=("v110", "v110")) as file:
        fill(file)
    return memory.getvalue()


def _put_run(file: h5py.File, run: Run) -> None:
    describe(
        file,
        format=FORMAT,
        format_version=FORMAT_VERSION,
        workflow=run.workflow,
        title=run.title,
        command=run.command,
        scenario=json.dumps(run.scenario),
        planned=json.dumps([[method, int(seed)] for method, seed in run.planned]),
        versions=json.dumps(run.versions),
        fingerprints=json.dumps(run.fingerprints),
        notes=run.notes,
        warnings=run.warnings,
    )
    if run.truth is not None:
        put_array(file, "truth", run.truth, _PER_UNKNOWN, "unknown")
    if run.true_image is not None:
        _put_image(file, "true_image", run.true_image)
    if run.true_layers is not None:
        ground.put_layers(file, "true_layers", run.true_layers)
    results = file.create_group("results")
    for index, result in enumerate(run.results):
        if result.finished and not run.finished:
            _encode_once(result)
        if result in _encoded:
            with h5py.File(io.BytesIO(_encoded[result])) as source:
                source.copy("result", results, str(index))
        else:
            _put_result(results.create_group(str(index)), result)


def _encode_once(result: Result) -> None:
    if result not in _encoded:
        _encoded[result] = _encode(lambda file: _put_result(file.create_group("result"), result))


def _put_result(group: h5py.Group, result: Result) -> None:
    describe(
        group,
        workflow=result.workflow,
        method=result.method,
        # NumPy takes seeds of any size, and HDF5 integers end at 64 bits.
        seed=result.seed if result.seed < 2**63 else str(result.seed),
        finished=result.finished,
        names=result.names,
        units=result.units,
        quantities=result.quantities,
        misfit=result.misfit,
        evaluations=result.evaluations,
        solves=result.solves,
        seconds=result.seconds,
    )
    put_array(group, "values", result.values, _PER_UNKNOWN, "unknown")
    put_array(group, "bounds", result.bounds, _PER_UNKNOWN, "unknown, (low high)")
    if result.interval is not None:
        put_array(group, "interval", result.interval, _PER_UNKNOWN, "unknown, (low high)")
    if result.image is not None:
        _put_image(group, "image", result.image)
    if result.vp_image is not None:
        _put_image(group, "vp_image", result.vp_image)
    if result.mask is not None:
        put_array(group, "mask", result.mask, "1", "depth, x")
    if result.velocity_low is not None:
        put_array(group, "velocity_low", result.velocity_low, "m/s", "depth, x")
    if result.velocity_high is not None:
        put_array(group, "velocity_high", result.velocity_high, "m/s", "depth, x")
    if result.layers is not None:
        ground.put_layers(group, "layers", result.layers)
    if result.ensemble is not None:
        ground.put_ensemble(group.create_group("ensemble"), result.ensemble)
    if result.modes is not None:
        ground.put_modes(group.create_group("modes"), result.modes)
    if result.explained is not None:
        _put_explained(group.create_group("explained"), result.explained)
    if result.stages:
        _put_history(group.create_group("history"), result.stages)
    if result.verdict is not None:
        _put_verdict(group.create_group("verdict"), result.verdict)
    if result.fit is not None:
        _put_fit(group.create_group("fit"), result.fit)
    if result.slices is not None:
        _put_slices(group.create_group("slices"), result.slices)
    if result.wavefield is not None:
        _put_wavefield(group.create_group("wavefield"), result.wavefield)


def _put_history(group: h5py.Group, stages: Sequence[Stage]) -> None:
    """The stages are stored end to end, because a write costs by its number of datasets."""
    steps = [len(stage.misfit) for stage in stages]
    columns = [stage.iterates.shape[1] if stage.iterates.ndim == 2 else 0 for stage in stages]
    describe(
        group,
        stage_name=tuple(stage.name for stage in stages),
        stage_frequency=np.array([stage.frequency for stage in stages], dtype=float),
        stage_steps=np.array(steps),
        stage_columns=np.array(columns),
    )
    iterates = np.full((sum(steps), max(columns)), np.nan)
    first = 0
    for index, (stage, count, width) in enumerate(zip(stages, steps, columns, strict=True)):
        iterates[first : first + count, :width] = stage.iterates.reshape(count, width)
        first += count
        if stage.image is not None:
            _put_image(group, f"images/{index}", stage.image)
    put_array(group, "iterates", iterates, _PER_UNKNOWN, "step, unknown")
    for name, units, dtype in (
        ("misfit", "1", float),
        ("noise", "the method's own", float),
        ("solves", "1", np.int64),
        ("seconds", "s", float),
    ):
        joined = np.concatenate([getattr(stage, name) for stage in stages]).astype(dtype)
        put_array(group, name, joined, units, "step")


def _put_verdict(group: h5py.Group, verdict: Verdict) -> None:
    describe(
        group,
        fitted=verdict.fitted,
        largely_explained=verdict.largely_explained,
        summary=verdict.summary,
        unconstrained=verdict.unconstrained,
        on_bound=verdict.on_bound,
        notes=verdict.notes,
    )


def _put_explained(group: h5py.Group, explained: Explained) -> None:
    _describe_known(group, {name: getattr(explained, name) for name in FRACTIONS})
    for name, (units, axes) in FRACTIONS_BY_PART.items():
        put_array(group, name, getattr(explained, name), units, axes)
    if explained.left_out:
        put_array(group, "left_out", explained.left_out, "1", "held-out shot")
    for index, term in enumerate(explained.terms):
        _describe_known(group.create_group(f"terms/{index}"), asdict(term))


def _describe_known(group: h5py.Group, values: dict[str, Any]) -> None:
    """HDF5 has no null, so a value of None gets no attribute."""
    describe(group, **{name: value for name, value in values.items() if value is not None})


def _put_fit(group: h5py.Group, fit: DataFit) -> None:
    survey = fit.observed
    describe(group, floating=survey.floating, notes=survey.notes)
    put_array(group, "sources", survey.sources, "m", "shot, (x depth)")
    put_array(group, "receivers", survey.receivers, "m", "trace, (x depth)")
    put_array(group, "shot", survey.shot, "1", "trace")
    if survey.recorded is not None:
        put_array(group, "recorded", survey.recorded, "s", "trace, (first last)")
    if survey.surface is not None:
        put_array(group, "surface", survey.surface, "m", "place, (x elevation)")
    for name, traces in (("observed", survey.traces), ("fitted", fit.fitted)):
        gathers = put_array(group, name, traces, "amplitude", "trace, time", compress=True)
        describe_time(gathers, survey.time)
    for index, wavelet in enumerate(fit.wavelets):
        samples = put_array(group, f"wavelets/{index}", wavelet.samples, "amplitude", "time")
        describe_time(samples, wavelet.time)


def _put_slices(group: h5py.Group, slices: Slices) -> None:
    describe(group, frequency=slices.frequency)
    put_array(group, "values", slices.values, _PER_UNKNOWN, "unknown, point")
    put_array(group, "misfit", slices.misfit, "1", "unknown, point")


def _put_wavefield(group: h5py.Group, wavefield: Wavefield) -> None:
    put_array(group, "frames", wavefield.frames, "amplitude", "time, depth, x", compress=True)
    put_array(group, "times", wavefield.times, "s", "time")
    put_array(group, "z", wavefield.z, "m", "depth")
    put_array(group, "x", wavefield.x, "m", "x")


def _put_image(group: h5py.Group, name: str, image: VelocityImage) -> None:
    dataset = put_array(group, name, image.velocity, "m/s", "depth, x")
    describe(dataset, dx=image.dx, dz=image.dz, x0=image.x0, z0=image.z0)
