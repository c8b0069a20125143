"""Runs of every shape, made up without a wave solver."""

from dataclasses import replace

import numpy as np
from scipy.ndimage import gaussian_filter

from fwi import Survey
from fwi.inversion.outcome import Explained, Stage, TermFit, Verdict
from fwi.model.image import VelocityImage
from fwi.model.soil import Soil
from fwi.run.record import Run
from fwi.survey.gathers import TimeAxis
from fwi.survey.wavelets import Wavelet
from fwi.wave.interface import Wavefield
from fwi.workflows.result import DataFit, Modes, Result, Slices
from fwi.workflows.soil.ensemble import Ensemble

TRUTH = np.array([4812.0, 4766.0, 4752.0, 4835.0, 4940.0, 5108.0, 4890.0, 5012.0, 5230.0, 4985.0])


def pulse(time):
    a = (np.pi * 15 * time) ** 2
    return (1 - 2 * a) * np.exp(-a)


def blocks(values, scale=1.0):
    rows = np.resize(values, (2, 5)).repeat(10, axis=0).repeat(24, axis=1)
    return VelocityImage(np.vstack([rows, np.full((5, 120), 5000.0)]), 20 * scale, 20 * scale)


def data_fit(shots=3, receivers=20, samples=120, scale=1.0, wavelets=0):
    sources = np.column_stack([np.linspace(150, 2250, shots), np.zeros(shots)]) * scale
    line = np.column_stack([np.linspace(20, 2380, receivers), np.zeros(receivers)]) * scale
    shot = np.arange(shots).repeat(receivers)
    time = TimeAxis(0.0, 0.8 * scale / samples, samples)
    spread = np.tile(line, (shots, 1))
    offsets = np.abs(spread[:, :1] - sources[shot, :1]) / scale
    clean = pulse(time.times / scale - 0.1 - offsets / 4800) / np.sqrt(40 + offsets)
    noise = np.random.default_rng(0).normal(0, 1e-3, clean.shape)
    observed = Survey(sources, spread, shot, (clean + noise).astype(np.float32), time)
    estimated = tuple(
        Wavelet(pulse(time.times / scale - 0.1) * (1 + k / 20), time) for k in range(wavelets)
    )
    return DataFit(observed, clean.astype(np.float32), estimated)


def wavefield(frames=6, scale=1.0):
    times, z, x = np.linspace(0.1, 0.5, frames), np.arange(0, 500, 20.0), np.arange(0, 2400, 20.0)
    distance = np.hypot(z[:, None], x - 1050)
    pressure = pulse(times[:, None, None] - 0.1 - distance / 4800) / np.sqrt(40 + distance)
    return Wavefield(pressure.astype(np.float32), times * scale, z * scale, x * scale)


def stages(end, seed=0, count=3, steps=30):
    rng = np.random.default_rng(seed)
    decay = np.geomspace(1, 1e-4, count * steps)
    path = end + decay[:, None] * rng.normal(0, 1500, (len(decay), len(end)))
    path[-1] = end
    solves = 8 * np.arange(1, len(decay) + 1)
    return tuple(
        Stage(
            name="refine" if k else "explore",
            frequency=5.0 * (k + 1),
            iterates=path[rows],
            misfit=decay[rows] * rng.uniform(1, 2, steps) * (k + 1),
            noise=np.full(steps, 0.0 if k else 0.3),
            solves=solves[rows],
            seconds=solves[rows] / 200,
        )
        for k, rows in enumerate(np.split(np.arange(len(decay)), count))
    )


def result(method="staged", seed=0, values=TRUTH + 2, fitted=True, scale=1.0, **changes):
    summary = "The data are fitted to the noise." if fitted else "The residual is far above noise."
    scan = np.tile(np.linspace(1500, 5500, 21), (len(values), 1))
    misfit = 1e-3 + np.abs(np.sin((scan - values[:, None]) / 900)) ** 2
    whole = Result(
        workflow="parametric",
        method=method,
        seed=seed,
        finished=True,
        names=tuple(f"v{k + 1}" for k in range(len(values))),
        units=("m/s",) * len(values),
        quantities=("vp",) * len(values),
        values=values,
        bounds=np.tile([1500.0, 5500.0], (len(values), 1)),
        misfit=3e-4 if fitted else 0.8,
        evaluations=90,
        solves=720,
        seconds=3.6,
        stages=stages(values, seed),
        image=blocks(values, scale),
        interval=values[:, None] + [-4.0, 4.0],
        verdict=Verdict(fitted, summary),
        fit=data_fit(scale=scale),
        slices=Slices(scan, misfit, 12.0),
        wavefield=wavefield(scale=scale),
    )
    return replace(whole, **changes)


def brief(method="staged", seed=0, **changes):
    """A result without the bulky parts, as most of a comparison's are."""
    return result(method, seed, fit=None, slices=None, wavefield=None, **changes)


def begun(method="staged", seed=0, **changes):
    return brief(method, seed, finished=False, interval=None, verdict=None, **changes)


def run(*results, **changes):
    whole = Run(
        workflow=results[0].workflow if results else "parametric",
        title="ten-blocks",
        scenario={"model": {"kind": "blocks", "bounds": [1500, 5500]}},
        command="fwi invert ten-blocks --seed 0",
        planned=tuple((r.method, r.seed) for r in results) or (("staged", 0),),
        versions={"adavar-fwi": "0.1.0", "numpy": "2.4.3"},
        fingerprints={"ten-blocks.sgy": "ab" * 32},
        results=results,
        truth=TRUTH,
        true_image=blocks(TRUTH),
    )
    return replace(whole, **changes)


def comparison(**changes):
    """staged always succeeds, adavar once in two, gradient-descent never."""
    return run(
        result("staged", 0),
        brief("staged", 1, values=TRUTH - 4, misfit=4e-4, solves=800, seconds=4.0),
        brief("adavar", 0, values=TRUTH + 300, fitted=False, solves=9000, seconds=50.0),
        brief("adavar", 1, values=TRUTH + 12, misfit=2e-3, solves=7000, seconds=40.0),
        brief("gradient-descent", 0, values=TRUTH - 2500, fitted=False),
        **changes,
    )


def imaging(shape=(30, 80), **changes):
    def folded(rows, columns, detail):
        z, x = np.linspace(0, 1, rows)[:, None], np.linspace(0, 1, columns)
        velocity = 1500 + 2800 * z + detail * np.sin(40 * z + 4 * np.sin(7 * x))
        return VelocityImage(velocity, dx=10000 / (columns - 1), dz=3460 / (rows - 1))

    history = tuple(
        replace(stage, iterates=stage.iterates[:, :0], image=folded(*shape, 100 * k))
        for k, stage in enumerate(stages(TRUTH))
    )
    pixels = result(
        workflow="image",
        names=(),
        units=(),
        quantities=(),
        bounds=np.empty((0, 2)),
        stages=history,
        image=folded(*shape, 250),
        interval=None,
        slices=None,
        mask=np.linspace(1, 0, shape[0])[:, None] * np.ones(shape),
    )
    true_image = folded(2 * shape[0] - 1, 2 * shape[1] - 1, 300)
    whole = run(replace(pixels, values=np.empty(0)), truth=None, true_image=true_image)
    return replace(whole, **changes)


def faulted(throw=80.0, spacing=10.0):
    """Four layers and a fault in a square of 690 m."""
    nodes = np.arange(0, 691, spacing)
    depth = nodes[:, None] + 30 * np.sin(nodes / 110) - throw * (nodes > 250 + nodes[:, None] / 3)
    layer = np.digitize(depth, [150, 330, 500])
    return VelocityImage(np.array([1700.0, 2400.0, 3100.0, 4200.0])[layer], spacing, spacing)


def with_band(result):
    """The band widens with depth and at interfaces, and the mask follows it."""
    velocity = result.image.velocity
    depth = np.linspace(0, 1, len(velocity))[:, None]
    half_width = velocity * (0.01 + 0.2 * depth**3) + np.abs(np.gradient(velocity, axis=0))
    mask = 1 / (1 + (half_width / velocity / 0.1) ** 2)
    return replace(
        result, velocity_low=velocity - half_width, velocity_high=velocity + half_width, mask=mask
    )


def square_image(method="staged", seed=0, blur=1.0, **changes):
    """An image of `faulted`, with a band, a held-out shot and a prior."""

    def blurred(nodes):
        return replace(faulted(70.0), velocity=gaussian_filter(faulted(70.0).velocity, nodes))

    plain = imaging().results[0]
    terms = (TermFit("shots", 1.0, 0.02, 0.98, 0.94, 0.01), TermFit("total variation", 0.003, 2.0))
    whole = replace(
        plain,
        method=method,
        seed=seed,
        image=blurred(blur),
        stages=tuple(replace(s, image=blurred(9 - 4 * k)) for k, s in enumerate(plain.stages)),
        verdict=Verdict(False, "Largely explained. The rest is faint.", largely_explained=True),
        explained=explained(overall=0.98, held_out=0.94, left_out=(1,), terms=terms),
        fit=data_fit(scale=0.29),
    )
    return replace(with_band(whole), **changes)


def square_run(*results, **changes):
    model = {"kind": "pixels", "x": [0, 690], "depth": 690, "bounds": [[1500, 4500]]}
    known = {"truth": None, "true_image": faulted(), "scenario": {"model": model}}
    return run(*(results or [square_image()]), **{"title": "A square", **known, **changes})


SOIL = Soil(
    left=0.0,
    right=46.0,
    depth=25.0,
    count=3,
    counts=(2, 8),
    vs=(40.0, 2000.0),
    thickness=(0.3, 25.0),
    q=(5.0, 100.0),
    poisson=(0.2, 0.49),
    water_table=(0.5, 50.0),
    density=1800.0,
    wet_density=(0.0, 300.0),
    reference_frequency=25.0,
)
SOIL_VALUES = np.array([120.0, 200.0, 400.0, 2.0, 6.0, 20.0, 0.3, 3.0, 150.0])

JOINT_TERMS = (
    TermFit("hammer", 1.0, 0.2, explained=0.8, held_out=0.75, noise=0.05),
    TermFit("weight drop", 0.5, 1.1, explained=-0.1),
    TermFit("smoothness", 0.02, 3.0),
)


def explained(**changes):
    whole = Explained(
        overall=0.72,
        by_shot=np.array([0.8, 0.7, -0.2]),
        band_edges=np.array([10.0, 30.0, 50.0]),
        by_band=np.array([0.9, 0.5]),
        offset_edges=np.array([5.0, 20.0, 35.0, 50.0]),
        by_offset=np.array([0.8, np.nan, 0.6]),
        held_out=0.66,
        half_space=-0.01,
    )
    return replace(whole, **changes)


def soil(method="staged", seed=0, values=SOIL_VALUES, resolved_depth=12.0, **changes):
    """Its members are within 4% of it, but for a rival family of two layers."""
    members = [SOIL.layers(values * factor) for factor in (1, *np.linspace(0.96, 1.04, 16))]
    rival = replace(SOIL, count=2).layers(np.delete(values, [1, 3]))
    frequencies = np.linspace(10, 50, 9)
    higher = np.where(frequencies > 20, 200 + 3000 / frequencies, np.nan)
    whole = brief(
        method,
        seed,
        workflow="soil",
        names=SOIL.names,
        units=tuple(unknown.unit for unknown in SOIL.unknowns),
        quantities=tuple(unknown.quantity for unknown in SOIL.unknowns),
        bounds=SOIL.bounds,
        image=replace(SOIL.image(values), dz=0.125),
        layers=members[0],
        explained=explained(),
        ensemble=Ensemble((*members, *[rival] * 3), np.repeat([0, 2], [17, 3]), resolved_depth),
        modes=Modes(frequencies, np.array([110 + 1500 / frequencies, higher])),
    )
    verdict = Verdict(False, "Largely explained. The rest is physics.", largely_explained=True)
    interval = values[:, None] * [0.95, 1.05]
    whole = replace(whole, values=values, interval=interval, verdict=verdict, stages=stages(values))
    return replace(whole, **{"fit": data_fit(scale=0.02, wavelets=3), **changes})


def soil_run(*results, **changes):
    known = {"truth": None, "true_image": None, "true_layers": SOIL.layers(SOIL_VALUES)}
    return run(*(results or [soil()]), **{"title": "A site", **known, **changes})
