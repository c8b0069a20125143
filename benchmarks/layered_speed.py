"""One shot on the soil of land-layers, one thread: the layered solver against PyGRT.

Both give 1 s of 24 vertical traces, from a point force and geophones on the surface. Each runs at
its cheapest setting that leaves every trace within 1% of its own converged answer. `--tune` seeks
PyGRT's again, by its count of wavenumbers, in a minute or two. Needs `pip install pygrt-kit`.
"""

import resource
import sys
import time
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import cma
import numpy as np
import pygrt
from measure import relative_error
from obspy.io.sac import SACTrace
from surveys import row
from threadpoolctl import threadpool_limits

import fwi
from fwi.model.layered import LayeredModel
from fwi.model.one_dimensional import KnownLayers
from fwi.scenario.soil import as_layered_model
from fwi.survey.band import Band
from fwi.survey.gathers import TimeAxis
from fwi.survey.spectrum import wavelet_spectrum
from fwi.survey.wavelets import ricker
from fwi.wave.interface import Experiment, Physics, Shot, SolverSettings
from fwi.wave.layered.sampling import Sampling, transform
from fwi.wave.layered.solver import LayeredSolver

LIMIT, TARGET = 0.01, 50
OFFSETS = 5.0 + 2 * np.arange(24)
TIME = TimeAxis(0.0, 0.001, 1000)
WAVELET = ricker(22, [0.07])
TOLERANCES, CONVERGED_TOLERANCE = np.geomspace(0.1, 0.001, 21), 1e-6
METRES_PER_NEWTON = 1e-12
"""PyGRT's unit, 1e-15 cm/dyne."""
KM = 1000
K0_UNIT = np.pi / 100
"""Of PyGRT's `k0`, in rad/m, when source and receiver are level."""


class Setting(NamedTuple):
    """PyGRT's options, under its own names but for the band's ends."""

    nt: int
    zeta: float
    low: float
    high: float
    Length: float
    k0: float
    ampk: float


CONVERGED = Setting(nt=1300, zeta=1.5, low=0, high=80, Length=50, k0=300, ampk=2.5)
TUNED = Setting(nt=1000, zeta=0.518, low=1, high=64, Length=6.79, k0=66.7, ampk=1.09)
IDLE = TUNED._replace(high=TUNED.low, k0=1)
"""A wavenumber or two at one frequency: what a call costs apart from its integrals."""


def our_solver(soil: LayeredModel, tolerance: float, dtype: str = "float32") -> LayeredSolver:
    shot = Shot(np.zeros((1, 2)), np.ones(1), np.c_[OFFSETS, 0 * OFFSETS])
    physics = Physics(free_surface=True, force_source=True, geophones=True, point_source=True)
    band = Band(wavelet_spectrum(WAVELET).quantile(0.9995), flat=True)
    experiment = Experiment(
        KnownLayers.holding(soil), [shot], physics, WAVELET, band, TIME, SolverSettings(dtype=dtype)
    )
    return LayeredSolver(experiment, Sampling(tolerance))


def our_traces(solver: LayeredSolver) -> np.ndarray:
    return solver.simulate(np.empty(0), 0)


def our_seconds(solver: LayeredSolver, repeats: int) -> float:
    began = time.process_time()
    for _ in range(repeats):
        our_traces(solver)
    return (time.process_time() - began) / repeats


def pygrt_model(soil: LayeredModel, highest: float) -> np.ndarray:
    """Its table of layers, with the same complex velocities as ours at our reference frequency.

    Its law is v (1 + ln(i f / highest) / (pi Q)), which is ours to first order in 1 / Q, and its
    velocities hold at the highest frequency that it computes.
    """
    half_loss = np.arctan(1 / soil.q) / 2
    slope = np.sin(2 * half_loss) / np.pi
    gain = np.cos(half_loss) ** 2 + slope * np.log(highest / soil.reference_frequency)
    thickness = np.diff(soil.top, append=soil.top[-1])
    columns = np.c_[thickness, soil.vp * gain, soil.vs * gain, soil.density] / KM
    if not slope.any():
        return columns
    q = gain / (np.pi * slope)
    return np.c_[columns, q, q]


def harmonics(setting: Setting) -> np.ndarray:
    """The frequencies that PyGRT computes."""
    period = setting.nt * TIME.step
    return np.arange(round(setting.low * period), round(setting.high * period) + 1) / period


def children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def pygrt_traces(
    soil: LayeredModel, setting: Setting, offsets: np.ndarray = OFFSETS
) -> tuple[np.ndarray, float]:
    """In our units, and the CPU seconds of its process."""
    computed, period = harmonics(setting), setting.nt * TIME.step
    margin = 0.01 / period  # So that rounding drops neither end of the band.
    with TemporaryDirectory() as name:
        folder = Path(name)
        np.savetxt(folder / "soil", pygrt_model(soil, computed[-1]), fmt="%.10f")
        began = children_seconds()
        pygrt.PyModel1D(grn=folder / "out", modelpath=folder / "soil").greenfn(
            depsrc=0,
            deprcv=0,
            dists=offsets / KM,
            nt=setting.nt,
            dt=TIME.step,
            zeta=setting.zeta,
            freqband=(max(computed[0] - margin, 0), computed[-1] + margin),
            Length=setting.Length,
            k0=setting.k0,
            ampk=setting.ampk,
            vmin_ref=soil.vs.min() / KM,
            use_kmax_ref=True,
            gf_source=["VF"],
            skipImagComps=True,
            nthreads=1,
            print_log=False,
        )
        seconds = children_seconds() - began
        records = sorted(map(SACTrace.read, folder.glob("out/*/VFZ.sac")), key=lambda r: r.dist)
    damping = setting.zeta * np.pi / period
    frequency = np.fft.rfftfreq(setting.nt, TIME.step) - 1j * damping / (2 * np.pi)
    downward = -METRES_PER_NEWTON * np.fft.rfft([record.data.astype(float) for record in records])
    velocity = downward * 2j * np.pi * frequency * WAVELET.spectrum(frequency)
    damped = np.fft.irfft(velocity, setting.nt)[:, : TIME.count]
    return soil.density[0] * damped * np.exp(damping * TIME.times), seconds


def worst(traces: np.ndarray, reference: np.ndarray) -> float:
    return max(map(relative_error, traces, reference))


def wavenumbers(soil: LayeredModel, setting: Setting) -> int:
    """How many PyGRT sums, over all frequencies. Its time is proportional to this."""
    slowest_wave = 2 * np.pi * harmonics(setting) / soil.vs.min()
    ends = np.hypot(setting.k0 * K0_UNIT, setting.ampk * slowest_wave)
    return int(np.ceil(ends * setting.Length * OFFSETS.max() / (2 * np.pi)).sum())


def tune(soil: LayeredModel, converged: np.ndarray) -> Setting:
    passed = [CONVERGED]
    ends = [0, 1, 2, -1]  # Errors are largest there, and fewer traces come sooner.

    def cost(logs: np.ndarray) -> float:
        nt, *rest = (float(f"{value:.3g}") for value in np.exp(logs))
        setting = Setting(max(int(nt), TIME.count), *rest)
        error = worst(pygrt_traces(soil, setting, OFFSETS[ends])[0], converged[ends])
        if error < LIMIT:
            passed.append(setting)
        return np.log(wavenumbers(soil, setting)) + 2 * max(np.log(error / LIMIT), 0)

    start = np.log(TUNED._replace(low=max(TUNED.low, 1)))
    steps = Setting(nt=0.3, zeta=2, low=2, high=0.3, Length=1, k0=2, ampk=1)
    cma.fmin2(cost, start, 0.15, {"seed": 1, "maxfevals": 400, "CMA_stds": steps, "verbose": -9})
    passed.sort(key=lambda setting: wavenumbers(soil, setting))
    return next(s for s in passed if worst(pygrt_traces(soil, s)[0], converged) < LIMIT)


def main() -> None:
    truth = fwi.load_scenario("land-layers").truth
    soil = as_layered_model(truth.layers, truth.reference_frequency)
    ours = our_traces(our_solver(soil, CONVERGED_TOLERANCE, "float64"))
    theirs, _ = pygrt_traces(soil, CONVERGED)
    if "--tune" in sys.argv:
        setting = tune(soil, theirs)
        print(f"{setting}: {wavenumbers(soil, setting)} wavenumbers")
        return

    lossless = replace(soil, q=np.full_like(soil.q, np.inf))
    apart = worst(
        our_traces(our_solver(lossless, CONVERGED_TOLERANCE, "float64")),
        pygrt_traces(lossless, CONVERGED)[0],
    )
    print(f"Converged, with no fitted gain, the worst trace differs by {apart:.3%} if lossless,")
    print(f"and by {worst(ours, theirs):.3%} with each program's own law of Q.\n")

    errors = {t: worst(our_traces(our_solver(soil, t)), ours) for t in TOLERANCES}
    tolerance = max(t for t in errors if errors[t] < LIMIT)
    their_error = worst(pygrt_traces(soil, TUNED)[0], theirs)
    if their_error >= LIMIT:
        sys.exit(f"PyGRT is {their_error:.2%} off at its stored setting. Run with --tune.")

    def take_turns() -> tuple[float, ...]:
        transform.cache_clear()
        solver = our_solver(soil, tolerance)
        first, later = our_seconds(solver, 1), our_seconds(solver, 50)
        whole, idle = (pygrt_traces(soil, setting)[1] for setting in (TUNED, IDLE))
        return first, later, whole, whole - idle

    first, later, whole, integrals = 1e3 * np.median([take_turns() for _ in range(15)], axis=0)
    row("solver", "setting", "worst trace", "CPU ms a solve", "with its set-up")
    row(*["---"] * 5)
    row(
        "ours",
        f"tolerance {tolerance:.2g}",
        f"{errors[tolerance]:.3%}",
        f"{later:.2f}",
        f"{first:.1f}",
    )
    row(
        f"PyGRT {pygrt.__version__}",
        TUNED,
        f"{their_error:.3%}",
        f"{integrals:.1f}",
        f"{whole:.1f}",
    )
    print(
        f"\nRatio: {integrals / later:.0f} (target {TARGET}); with set-up, {whole / first:.1f}.\n"
        "Ours goes from the layers to the traces. Set-up is the wavelet's spectrum and a table\n"
        "of Bessel functions, which serve every model of a survey. Compiling is never counted.\n"
        "PyGRT's set-up is its process, files and Fourier transforms; applying the wavelet\n"
        "is never counted. No option spares it the Bessel functions, or the 14 of its 15 Green's\n"
        "functions that are not wanted here."
    )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
