"""What coupled walkers have learnt since they last started: a centre, and a shape of step."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from adavar.coupling import Weights


@dataclass
class Descent:
    """Arrays whose first axis runs over the walkers. Lengths are in edges of the free unknowns."""

    centre: np.ndarray  # (walkers, d); may lie outside the box, whose boundary folds it back
    shape: np.ndarray  # (walkers, d, d): a step is sigma * zeta @ shape
    sigma: np.ndarray  # from the variance rule
    age: np.ndarray  # steps since the start
    size_trail: np.ndarray  # (walkers, d): a fading sum of the centre's moves, in units of zeta
    heading: np.ndarray  # (walkers, d): another, which fades at its own rate
    zeta: np.ndarray  # (walkers, batch, d): the present batch's noise
    f: np.ndarray  # (walkers, batch): its values so far
    best: np.ndarray  # (walkers, d): the lowest point since the start
    best_f: np.ndarray

    @classmethod
    def at_start(cls, centre: np.ndarray, batch: int) -> Self:
        walkers, d = centre.shape
        return cls(
            centre=centre,
            shape=np.tile(np.eye(d), (walkers, 1, 1)),
            sigma=np.zeros(walkers),
            age=np.zeros(walkers),
            size_trail=np.zeros_like(centre),
            heading=np.zeros_like(centre),
            zeta=np.zeros((walkers, batch, d)),
            f=np.full((walkers, batch), np.inf),
            best=centre.copy(),
            best_f=np.full(walkers, np.inf),
        )

    def restart(self, which: np.ndarray, centre: np.ndarray) -> None:
        for name, fresh in vars(self.at_start(centre, self.f.shape[1])).items():
            getattr(self, name)[which] = fresh

    def steps(self) -> np.ndarray:
        """The batch's steps from the centre, shape (walkers, batch, d)."""
        return self.sigma[:, None, None] * (self.zeta @ self.shape)

    def size(self) -> np.ndarray:
        """The root mean square of a step along one unknown, as a fraction of sigma."""
        return np.sqrt((self.shape**2).sum(axis=(1, 2)) / self.shape.shape[1])

    def keep_best(self, points: np.ndarray) -> None:
        """Take the batch's points as they were evaluated, inside the box."""
        lowest = np.arange(len(self.f)), self.f.argmin(axis=1)
        better = self.f[lowest] < self.best_f
        self.best[better] = points[lowest][better]
        self.best_f[better] = self.f[lowest][better]

    def learn(self, ranks: np.ndarray, weights: Weights) -> None:
        """Move to the batch's better points; stretch the shape their way, and not the others'.

        The factor of the covariance is updated itself, so nothing is inverted or decomposed.
        """
        move = weights.centre[ranks][:, None] @ self.zeta
        self.centre += self.sigma[:, None] * (move @ self.shape)[:, 0]
        move = move[:, 0] / weights.chance_move
        self.size_trail = _renewed(self.size_trail, move, weights.size_renewal)
        self.heading = _renewed(self.heading, move, weights.heading_renewal)

        stretch = (self.zeta.mT * weights.shape[ranks][:, None]) @ self.zeta
        stretch += weights.heading * self.heading[:, :, None] * self.heading[:, None]
        diagonal = np.einsum("wii->wi", stretch)
        diagonal -= diagonal.mean(axis=1, keepdims=True)  # the size has a rule of its own
        self.shape += stretch @ self.shape / 2

        # Moves that add up to more than chance were too short; moves that cancel, too long.
        excess = np.linalg.norm(self.size_trail, axis=1) / weights.chance_length - 1
        growth = np.minimum(np.exp(weights.size * excess), 1 / self.size())
        self.shape *= growth[:, None, None]


def balanced_noise(rng: np.random.Generator, walkers: int, batch: int, d: int) -> np.ndarray:
    """Standard normal rows, at right angles as far as d allows, and then their opposites."""
    pairs = batch // 2
    draws = rng.standard_normal((walkers, math.ceil(pairs / d), d, min(pairs, d)))
    axes, triangle = np.linalg.qr(draws)
    # QR chooses its signs by a rule, which would favour some directions.
    lengths = np.copysign(np.linalg.norm(draws, axis=-2), triangle.diagonal(0, -2, -1))
    half = (axes.mT * lengths[..., None]).reshape(walkers, -1, d)[:, :pairs]
    return np.concatenate([half, -half], axis=1)


def _renewed(trail: np.ndarray, move: np.ndarray, renewal: float) -> np.ndarray:
    """The evolution path after one more move. It stays standard normal for independent moves."""
    return (1 - renewal) * trail + math.sqrt(renewal * (2 - renewal)) * move
