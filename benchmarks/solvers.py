"""One survey for our solver, Deepwave and Devito's example solver, behind one interface.

Each peer gets its model from ours, band-limited edges included, and takes sources and receivers
between nodes with its own sinc interpolation.
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from fwi.inversion.execution.executors import local_executor
from fwi.inversion.execution.parallel import ParallelEvaluator
from fwi.inversion.execution.session import Session
from fwi.inversion.objective.fidelity import Fidelity
from fwi.inversion.objective.problem import Problem
from fwi.inversion.objective.waveforms import adjoint
from fwi.model.medium import COMPLIANCE, DENSITY
from fwi.wave.grid.stencil import courant_limit
from fwi.wave.interface import SolverSettings

MARGIN = 4
"""Cells around the stations, for the sinc."""

FRAMES_PER_PERIOD = 2.4
"""Every solver that can keeps its wavefield so many times a period of the band's top."""
adjoint._SPARSE_FRAMES = FRAMES_PER_PERIOD


@dataclass(frozen=True)
class Setting:
    spacing: float
    order: int
    boundary: int
    step: float | None = None


def _nodes(problem: Problem, spacing: float) -> tuple[np.ndarray, np.ndarray]:
    """x and depth, with the receivers on a row."""
    model, depth = problem.model, problem.shots.survey.receivers[0, 1]
    x = np.arange(model.left - MARGIN * spacing, model.right + (MARGIN + 1) * spacing, spacing)
    z = np.arange(depth - spacing * np.ceil(depth / spacing), model.depth + 2 * spacing, spacing)
    return x, z


def _velocity_grid(
    problem: Problem, values: np.ndarray, spacing: float
) -> tuple[np.ndarray, np.ndarray]:
    """Velocities stored (depth, x); and (x, depth) of the corner."""
    x, z = _nodes(problem, spacing)
    return problem.model.squared_slowness(values, x, z) ** -0.5, np.array([x[0], z[0]])


def _wavelet(problem: Problem, times: np.ndarray) -> np.ndarray:
    from scipy.interpolate import CubicSpline

    wavelet = problem.shots.wavelet
    return np.nan_to_num(CubicSpline(wavelet.time.times, wavelet.samples, extrapolate=False)(times))


class Ours:
    def __init__(self, evaluator: ParallelEvaluator, values: np.ndarray) -> None:
        self.evaluator, self.values = evaluator, values

    def _fresh(self) -> np.ndarray:
        """A model that differs in its last digits, so that nothing is reused."""
        self.values = self.values * (1 - 1e-12)
        return self.values

    def traces(self) -> np.ndarray:
        return self.evaluator.predict(self._fresh())[0]

    def gradient(self) -> None:
        self.evaluator.gradient(self._fresh(), exact=False)


@contextmanager
def ours(problem: Problem, values: np.ndarray, setting: Setting, threads: int) -> Iterator[Ours]:
    settings = SolverSettings(setting.spacing, setting.order, setting.boundary)
    problem = problem.with_data(replace(problem.shots, solver=settings))
    with local_executor(problem, threads) as execute:
        objective = problem.objective(Fidelity(problem.model.slowest(values)))
        yield Ours(ParallelEvaluator(Session(problem, execute), objective), values)


class Deepwave:
    def __init__(
        self, problem: Problem, values: np.ndarray, setting: Setting, threads: int
    ) -> None:
        import torch

        self.threads = threads
        survey, self.setting, self.problem = problem.shots.survey, setting, problem
        velocity, corner = _velocity_grid(problem, values, setting.spacing)
        self.velocity = torch.tensor(velocity, dtype=torch.float32)
        self.every = round(survey.time.step / setting.step)
        self.interval = int(1 / (FRAMES_PER_PERIOD * problem.shots.band.high * setting.step))
        steps = -(-survey.time.count * self.every // self.interval) * self.interval
        times = setting.step * np.arange(steps)
        shots = len(survey.sources)
        wavelet = torch.tensor(-_wavelet(problem, times) / setting.spacing**2, dtype=torch.float32)
        self.amplitudes = wavelet.repeat(shots, 1, 1)
        self.sources, self.receivers = (
            self._locate(((points - corner) / setting.spacing)[:, ::-1].reshape(shots, -1, 2))
            for points in (survey.sources, survey.receivers)
        )

    @staticmethod
    def _locate(cells: np.ndarray):
        """Plain indices where they will do; else interpolation weights, prepared once."""
        import deepwave
        import torch

        warnings.filterwarnings("ignore", category=deepwave.MigrationWarning)
        if np.allclose(cells, cells.round()):
            return torch.tensor(cells.round()).long()
        return deepwave.Hicks(torch.tensor(cells.copy()).float())

    def _run(self, velocity, interval: int = 1):
        import deepwave
        import torch

        torch.set_num_threads(self.threads)
        setting = self.setting
        return deepwave.scalar(
            velocity,
            setting.spacing,
            setting.step,
            source_amplitudes=self.amplitudes,
            source_locations=self.sources,
            receiver_locations=self.receivers,
            accuracy=setting.order,
            pml_width=setting.boundary,
            pml_freq=self.problem.shots.spectrum.dominant,
            courant_number=0.99 * np.sqrt(2) * courant_limit(setting.order),
            check_output_finite=False,
            model_gradient_sampling_interval=interval,
        )[-1]

    def traces(self) -> np.ndarray:
        count = self.problem.shots.survey.time.count
        return self._run(self.velocity).flatten(0, 1)[:, :: self.every][:, :count].numpy()

    def gradient(self) -> None:
        velocity = self.velocity.clone().requires_grad_()
        self._run(velocity, self.interval).square().sum().backward()


class DeepwaveWithDensity(Deepwave):
    """Its gradient is by velocity and density, as ours is."""

    def __init__(
        self, problem: Problem, values: np.ndarray, setting: Setting, threads: int
    ) -> None:
        import torch

        super().__init__(problem, values, setting, threads)
        x, z = _nodes(problem, setting.spacing)
        compliance = problem.model.medium(values, x, z)[COMPLIANCE]
        # Ours lies half a row lower than the nodes that it is asked for.
        density = problem.model.medium(values, x, z - setting.spacing / 2)[DENSITY]
        self.velocity = torch.tensor((compliance * density) ** -0.5, dtype=torch.float32)
        self.density = torch.tensor(density, dtype=torch.float32, requires_grad=True)
        # It injects volume, half a step later.
        self.amplitudes = -setting.step * self.amplitudes.cumsum(-1)

    def _run(self, velocity, interval: int = 1):
        import deepwave
        import torch

        torch.set_num_threads(self.threads)
        setting = self.setting
        return deepwave.acoustic(
            velocity,
            self.density if velocity.requires_grad else self.density.detach(),
            setting.spacing,
            setting.step,
            sources={"volume_rate": (self.amplitudes, self.sources)},
            receivers={"p": self.receivers},
            accuracy=setting.order,
            pml_width=setting.boundary,
            pml_freq=self.problem.shots.spectrum.dominant,
            courant_number=0.99 * np.sqrt(2) * courant_limit(setting.order, staggered=True),
            check_output_finite=False,
            model_gradient_sampling_interval=interval,
        ).receivers["p"]


@contextmanager
def deepwave(problem: Problem, *arguments) -> Iterator[Deepwave]:
    yield (Deepwave if problem.model.material.ideal else DeepwaveWithDensity)(problem, *arguments)


class DevitoExample:
    """It works in km/s and ms, on one thread."""

    def __init__(
        self, problem: Problem, values: np.ndarray, setting: Setting, threads: int
    ) -> None:
        from devito import configuration
        from examples.seismic import AcquisitionGeometry, Model
        from examples.seismic.acoustic import AcousticWaveSolver

        configuration["log-level"] = "ERROR"
        survey, self.problem, self.spacing = problem.shots.survey, problem, setting.spacing
        velocity, corner = _velocity_grid(problem, values, setting.spacing)
        # Its sinc weights ignore the origin, so the padded grid is made to start at 0.
        pad = setting.boundary * setting.spacing
        # A point exactly on a node can be rounded into the wrong cell, so all are nudged off it.
        corner = corner - 1e-3 * setting.spacing
        self.sources = survey.sources - corner + pad
        model = Model(
            vp=velocity.T / 1000,
            origin=(pad, pad),
            shape=velocity.T.shape,
            spacing=(setting.spacing,) * 2,
            space_order=setting.order,
            nbl=setting.boundary,
            bcs="damp",
            dt=1000 * setting.step,
        )
        self.geometry = AcquisitionGeometry(
            model,
            survey.receivers[survey.gathers[0]] - corner + pad,
            self.sources[:1],
            0,
            1000 * (survey.time.end + survey.time.step),
            src_type="Ricker",
            f0=0.005,
            interpolation="sinc",
        )
        self.solver = AcousticWaveSolver(model, self.geometry, space_order=setting.order)
        self.every = round(survey.time.step / setting.step)

    def _shots(self, save: bool):
        for position in self.sources:
            source = self.geometry.src
            source.coordinates.data[:] = position
            times = source.time_values / 1000
            source.data[:, 0] = _wavelet(self.problem, times) / self.spacing**2
            yield self.solver.forward(src=source, save=save)[:2]

    def traces(self) -> np.ndarray:
        count = self.problem.shots.survey.time.count
        return np.vstack(
            [rec.data[:: self.every][:count].T.copy() for rec, _ in self._shots(False)]
        )

    def gradient(self) -> None:
        for recorded, field in self._shots(True):
            self.solver.gradient(rec=recorded, u=field)


@contextmanager
def devito_example(*arguments) -> Iterator[DevitoExample]:
    yield DevitoExample(*arguments)
