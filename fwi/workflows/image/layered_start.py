"""A start from reflections as well as first arrivals: layers, fitted to whole low-band waveforms.

Layers are added one at a time, at random depths, for as long as that clearly lowers the misfit.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fwi.inversion.execution.session import Arrays, Session
from fwi.inversion.execution.workspace import Workspace
from fwi.inversion.objective.fidelity import Fidelity
from fwi.inversion.objective.problem import Problem
from fwi.inversion.objective.terms import Objective
from fwi.inversion.optimise.local import LocalSearch
from fwi.model.bent_layers import BentLayers
from fwi.model.image import VelocityImage
from fwi.model.pixels import Pixels
from fwi.model.smooth import SmoothNodes

_MOST_LAYERS = 7
_BENDS = 4
_UNIFORM_STARTS = 4
_TRIALS_PER_WALKER = 3
_PARENTS = 2
"""Each new layer is tried so many times for each walker, in so many of the best models so far."""
_CONTRAST = 0.35
"""A new layer's log velocity differs from its neighbour's with this standard deviation."""
_FRESH_BEND = 0.04
"""Every other trial also shakes each bend, by this fraction of the model's depth."""
_JACOBIANS = 3
_TOLERANCE = 0.01
_CLEAR_GAIN = 0.9
"""A layer is worth having if it leaves under this fraction of the misfit."""
_PATIENCE = 2
_HOPELESS = 0.6
"""Ground that is not made of such layers leaves more misfit than this, and the search gives up."""


@dataclass(frozen=True, eq=False)
class Layering:
    velocities: NDArray
    depths: NDArray
    bends: NDArray
    misfit: float = np.inf

    @classmethod
    def of(cls, values: NDArray, count: int, misfit: float) -> "Layering":
        velocities, depths, bends = np.split(values, [count, 2 * count - 1])
        return cls(velocities, np.maximum.accumulate(depths), bends, misfit)

    @property
    def values(self) -> NDArray:
        return np.concatenate([self.velocities, self.depths, self.bends])


@dataclass(frozen=True, eq=False)
class LayerSearch:
    session: Session
    problem: Problem
    """The problem with only the shots that are fitted, and with its wavelet if that is known."""
    fidelity: Fidelity
    walkers: int
    rng: np.random.Generator

    def uniform(self) -> Layering:
        low, high = self._model(1, 0).bounds[0]
        velocities = np.geomspace(low, high, 2 * _UNIFORM_STARTS + 1)[1::2]
        starts = [Layering(np.array([v]), np.empty(0), np.empty(0)) for v in velocities]
        return self._descend("uniform ground", starts)[0]

    def layers(self, uniform: Layering, bent: bool) -> Layering:
        best = replace(uniform, bends=np.zeros(_BENDS if bent else 0))
        parents = [best]
        fruitless = 0
        while len(parents[0].velocities) < _MOST_LAYERS and fruitless < _PATIENCE:
            count = _TRIALS_PER_WALKER * self.walkers
            starts = [self._split(parents[i % len(parents)], i, count) for i in range(count)]
            name = f"{len(starts[0].velocities)} {'bent' if bent else 'flat'} layers"
            parents = self._descend(name, starts)[:_PARENTS]
            if parents[0].misfit < _CLEAR_GAIN * best.misfit:
                best = parents[0]
                fruitless = 0
            else:
                fruitless += 1
            if best.misfit > _HOPELESS:
                break
        return best

    def image(self, layering: Layering) -> VelocityImage:
        return self._model(len(layering.velocities), len(layering.bends)).image(layering.values)

    def _split(self, parent: Layering, number: int, count: int) -> Layering:
        """The trials' new interfaces are spread over the rock, each at random in its part."""
        top, bottom = self._rock
        depth = top + (bottom - top) * (number + self.rng.random()) / count
        layer = np.searchsorted(parent.depths, depth)
        lower = parent.velocities[layer] * np.exp(self.rng.normal(0, _CONTRAST))
        bends = parent.bends
        if self.rng.random() < 0.5:
            bends = bends + self.rng.normal(0, _FRESH_BEND * bottom, len(bends))
        velocities = np.insert(parent.velocities, layer + 1, lower)
        return Layering(velocities, np.insert(parent.depths, layer, depth), bends)

    def _descend(self, name: str, starts: list[Layering]) -> list[Layering]:
        """The ends, with the best first."""
        session = self.session
        count = len(starts[0].velocities)
        model = self._model(count, len(starts[0].bends))
        objective = self.problem.objective(self.fidelity, model)
        session.begin(f"{name} at {objective.frequency:g} Hz", objective.frequency, model)
        items = [(objective, start.values.clip(*model.bounds.T)) for start in starts]
        ends = []
        for values, misfit, cost in session.map(_descend, items):
            session.count(*cost.tolist())
            session.record(values, float(misfit))
            ends.append(Layering.of(values, count, float(misfit)))
        return sorted(ends, key=lambda end: end.misfit)

    @property
    def _nodes(self) -> SmoothNodes:
        assert isinstance(self.problem.model, SmoothNodes)
        return self.problem.model

    @property
    def _rock(self) -> tuple[float, float]:
        return self._nodes.top, self._nodes.depth

    def _model(self, count: int, bends: int) -> BentLayers:
        nodes = self._nodes
        return BentLayers(
            left=nodes.left,
            right=nodes.right,
            depth=nodes.depth,
            velocity_bounds=Pixels.in_place_of(nodes).velocity_bounds * count,
            fixed=nodes.fixed,
            material=nodes.material,
            interfaces=(self._rock,) * (count - 1),
            bends=bends,
        )


def _descend(workspace: Workspace, objective: Objective, start: NDArray) -> Arrays:
    local = LocalSearch(workspace.evaluator(objective))
    minimum = local.descend(start, _JACOBIANS, _TOLERANCE)
    return [local.cube.values(minimum.point), np.array(minimum.misfit), local.cost]
