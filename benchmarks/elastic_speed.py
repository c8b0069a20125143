"""One elastic gradient (one shot, one thread): each solver's cheapest setting within 10%.

The ground is four lossless layers, since Deepwave's elastic solver has no Q. The error is the root
mean square of the traces' relative errors against the layered solver. Deepwave is granted a fitted
gain, oblong cells, interfaces on its grid, and the longest stable
step. Both keep the wavefield equally seldom. Each winner is timed in a process of its own, so that
its memory can be measured.
"""

import json
import re
import sys
import time
import warnings
from pathlib import Path

import numpy as np
from measure import median_seconds, run_watched
from scipy.interpolate import CubicSpline
from surveys import row

from fwi.model.layered import LayeredModel
from fwi.model.one_dimensional import KnownLayers
from fwi.model.section import Section
from fwi.survey.band import Band
from fwi.survey.gathers import TimeAxis
from fwi.survey.spectrum import wavelet_spectrum
from fwi.survey.wavelets import ricker
from fwi.wave.choice import discretise, make_solver
from fwi.wave.grid.stencil import courant_limit
from fwi.wave.interface import Demand, Experiment, Physics, Shot, SolverSettings

LIMIT = 0.1
TOLERANCES = (0.1, 0.07, 0.05, 0.04, 0.03)
ROWS_PER_LAYER = (16, 20, 24, 28)
# Each ladder is tried from the cheapest setting on, and stops at the first that is accurate enough.
LADDERS = {
    "ours": [[(tolerance, 1.2) for tolerance in TOLERANCES]],
    "ours, one bound for all depths": [[(tolerance, None) for tolerance in TOLERANCES]],
    "Deepwave": [
        [(dx, 3 / rows, order, surface, 6) for rows in ROWS_PER_LAYER]
        # Wider cells, and orders 2 and 8, do not reach the limit at this cost.
        for dx, order, surface in ((3 / 7, 4, "pm"), (0.5, 4, "pm"), (0.5, 6, "ivm"))
    ],
}
LENGTH, DEPTH = 60.0, 18.0
STACK = LayeredModel(
    top=np.array([0.0, 3, 6, 12]),
    vp=np.array([300.0, 440, 640, 1000]),
    vs=np.array([150.0, 220, 320, 500]),
    density=np.full(4, 1800.0),
    q=np.full(4, np.inf),
    reference_frequency=30.0,
)
WAVELET, TIME = ricker(25, [0.056]), TimeAxis(0.0, 0.002, 350)
SHOT = Shot(np.zeros((1, 2)), np.ones(1), np.c_[np.arange(6, LENGTH + 1, 3), np.zeros(19)])
PHYSICS = Physics(free_surface=True, force_source=True, geophones=True)
SPECTRUM = wavelet_spectrum(WAVELET)
BAND = Band(SPECTRUM.quantile(0.9995), flat=True)
RATE = 2.4 * BAND.high


def solver_of(model, tolerance: float, settings: SolverSettings):
    points, span = np.vstack([SHOT.sources, SHOT.receivers]), (0.0, LENGTH)
    speeds = model.slowest(), model.fastest
    demand = Demand(
        points, span, DEPTH, *speeds, TIME.end, SPECTRUM, tolerance, extremes=model.extremes
    )
    experiment = Experiment(model, [SHOT], PHYSICS, WAVELET, BAND, TIME, settings)
    chosen = discretise(demand, PHYSICS, settings, 1.0)
    return make_solver(experiment, chosen), chosen


class Ours:
    """With a `margin`, the velocities are bounded by depth; without, only overall."""

    def __init__(self, tolerance: float, margin: float | None) -> None:
        section, self.values = Section.holding(
            STACK, left=0.0, right=LENGTH, depth=DEPTH, rows=230, columns=61
        )
        section = section.around(self.values, margin) if margin else section
        self.solver, mesh = solver_of(section, tolerance, SolverSettings())
        self.label = f"{mesh.spacing:g} m by {mesh.heights[0]:.2f} m and up, {mesh.nx} x {mesh.nz}"

    def traces(self, reference: np.ndarray) -> np.ndarray:
        return self.solver.simulate(self.values, 0)

    def gradient(self) -> None:
        self.values = self.values * (1 - 1e-12)  # So that nothing is reused.
        _, by_medium = self.solver.gradient(self.values, 0, lambda t: (0.0, t), RATE)
        self.solver.pull_back(self.values, by_medium)


class Deepwave:
    def __init__(self, dx: float, dz: float, order: int, surface: str, pml: int) -> None:
        import deepwave
        import torch

        torch.set_num_threads(1)
        torch.set_flush_denormal(True)
        warnings.filterwarnings("ignore", category=deepwave.MigrationWarning)
        warnings.filterwarnings("ignore", category=deepwave.ZeroWidthFaceWarning)
        self.label = f"{dx:.3g} m by {dz:.3g} m, order {order}, {surface}, PML {pml}"
        # Under rows of vacuum, the surface lies on the next row, or for "ivm" half a row above it.
        air = order // 2
        z = dz * (np.arange(round(DEPTH / dz)) + 0.5 * (surface == "ivm"))
        layers = STACK.layer_at(z[:, None] + dz * np.array([-0.25, 0.25]))
        columns = round(LENGTH / dx) + 3
        self.vp, self.vs, self.density = (
            torch.tensor(np.r_[np.zeros(air), by_row], dtype=torch.float32)[:, None].repeat(
                1, columns
            )
            for by_row in (
                np.mean(STACK.vp[layers] ** -2, axis=1) ** -0.5,
                np.mean(STACK.vs[layers] ** -2, axis=1) ** -0.5,
                STACK.density[layers[:, 1]],
            )
        )
        courant = 0.99 * np.sqrt(2) * courant_limit(order, staggered=True)
        self.settings = {
            "grid_spacing": (dz, dx),
            "accuracy": order,
            "pml_width": [0, *[pml] * 3],
            "pml_freq": SPECTRUM.dominant,
            "surface_method": surface,
            "courant_number": courant,
            "check_output_finite": False,
        }
        # It would halve any step that is too long for its own bound on the speed.
        corner = torch.ones(1, 1, 1), torch.ones(1, 1, 2).long()
        fastest = self._run(self.vp, self.vs, dt=1e-6, sources={"y": corner}).info.max_vel
        self.step = float(0.999 * courant / (fastest * np.hypot(1 / dx, 1 / dz)))
        self.interval = int(1 / (RATE * self.step))
        self.times = self.step * np.arange(
            int(1.03 * TIME.end / self.step / self.interval + 1) * self.interval
        )
        wavelet = CubicSpline(WAVELET.time.times, WAVELET.samples, extrapolate=False)(self.times)
        force = torch.tensor(np.nan_to_num(wavelet) / (dx * dz), dtype=torch.float32)[None, None]
        source, receivers = (
            torch.tensor([[[air - (surface == "ivm"), round(x / dx) + 1] for x in points[:, 0]]])
            for points in (SHOT.sources, SHOT.receivers)
        )
        self.settings |= {
            "dt": self.step,
            "sources": {"y": (force, source)},
            "receivers": {"y": receivers},
            "model_gradient_sampling_interval": self.interval,
        }

    def _run(self, vp, vs, **more):
        import deepwave

        moduli = deepwave.vpvsrho_to_lambmubuoyancy(vp, vs, self.density)
        return deepwave.elastic(*moduli, **self.settings, **more)

    def traces(self, reference: np.ndarray) -> np.ndarray:
        output = self._run(self.vp, self.vs)
        assert output.info.step_ratio == 1
        recorded = output.receiver_amplitudes_y
        traces = CubicSpline(self.times - self.step / 2, recorded[0].numpy(), axis=1)(TIME.times)
        return traces * np.vdot(traces, reference) / np.vdot(traces, traces)

    def gradient(self) -> None:
        output = self._run(self.vp.clone().requires_grad_(), self.vs.clone().requires_grad_())
        output.receiver_amplitudes_y.square().sum().backward()


def error_of(contestant, reference: np.ndarray) -> float:
    wrong = np.linalg.norm(contestant.traces(reference) - reference, axis=1)
    return float(np.sqrt(np.mean((wrong / np.linalg.norm(reference, axis=1)) ** 2)))


def layered_traces() -> np.ndarray:
    solver, _ = solver_of(KnownLayers.holding(STACK), 1e-3, SolverSettings(kind="layered"))
    return solver.simulate(np.empty(0), 0)


def enter(name: str, setting: tuple):
    return (Deepwave if name == "Deepwave" else Ours)(*setting)


def cheapest(name: str, reference: np.ndarray) -> tuple[tuple, float, str]:
    """The quickest setting that is accurate enough, its error and its label."""
    best, least = None, np.inf
    for ladder in LADDERS[name]:
        for setting in ladder:
            contestant, began = enter(name, setting), time.process_time()
            error = error_of(contestant, reference)
            seconds = time.process_time() - began
            print(f"{name}: {contestant.label}: {error:.1%} in {seconds:.2f} s", file=sys.stderr)
            if error <= LIMIT and seconds < least:
                best, least = (setting, error, contestant.label), seconds
            if seconds >= least:
                break
    assert best, f"No setting of {name} is accurate enough."
    return best


def peak_megabytes() -> float:
    return int(re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[1]) / 1000


if len(sys.argv) > 1:
    winner = enter(*json.loads(sys.argv[1]))
    before = peak_megabytes()
    print(json.dumps([median_seconds(winner.gradient, 3), before, peak_megabytes()]))
    sys.exit()

exact, times = layered_traces(), {}
row("solver", "setting", "trace error", "s", "ratio to ours", "peak MB", "of which the gradient")
for name in LADDERS:
    setting, error, label = cheapest(name, exact)
    output = run_watched([sys.executable, __file__, json.dumps([name, setting])])[0]
    times[name], before, peak = json.loads(output)
    figures = f"{times[name]:.3g}", f"{times[name] / times['ours']:.1f}", f"{peak:.0f}"
    row(name, label, f"{error:.1%}", *figures, f"{peak - before:.0f}")
