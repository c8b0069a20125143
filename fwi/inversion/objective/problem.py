"""Everything that an inversion may know: the data, and the model's form and bounds."""

import math
from dataclasses import dataclass, replace

from fwi.inversion.objective.fidelity import Fidelity
from fwi.inversion.objective.terms import DataSet, Objective
from fwi.inversion.objective.waveforms.data import Waveforms
from fwi.inversion.objective.waveforms.selection import Selection
from fwi.model.base import Model


@dataclass(frozen=True, eq=False)
class Problem:
    """Plain data, which are sent to each worker once. It never holds the truth."""

    model: Model
    data: tuple[DataSet, ...]

    def __post_init__(self) -> None:
        if len({data.name for data in self.data}) < len(self.data):
            raise ValueError("Each data set needs a name of its own.")
        weights = [data.weight for data in self.data]
        if min(weights) <= 0 or not math.isclose(sum(weights), 1):
            raise ValueError(f"The data's weights must be positive and add up to 1: {weights}.")

    @property
    def waveforms(self) -> tuple[Waveforms, ...]:
        return tuple(data for data in self.data if isinstance(data, Waveforms))

    @property
    def shots(self) -> Waveforms:
        """The first set of shot gathers, which is the one that a report draws."""
        return self.waveforms[0]

    def named(self, name: str) -> DataSet:
        return next(data for data in self.data if data.name == name)

    def objective(self, fidelity: Fidelity | None = None, model: Model | None = None) -> Objective:
        """A term for each data set. `model` may stand in for the problem's own."""
        fidelity = fidelity or Fidelity()
        return Objective(tuple(data.term(model or self.model, fidelity) for data in self.data))

    def with_data(self, *changed: DataSet) -> "Problem":
        """The same problem, with these data sets in place of those of the same names."""
        by_name = {data.name: data for data in changed}
        return replace(self, data=tuple(by_name.get(data.name, data) for data in self.data))

    def selected(self, selection: Selection) -> "Problem":
        """The same problem, with that part of `shots`."""
        return self.with_data(self.shots.selected(selection))
