"""What every kind of [model] table must say: its workflow, its model, and what it needs."""

from collections.abc import Callable
from typing import Any, ClassVar

from fwi.io.models import ModelFile
from fwi.model.base import Model
from fwi.model.image import VelocityImage
from fwi.scenario.values import Table
from fwi.workflows.base import Workflow

ImageReader = Callable[[ModelFile, str], VelocityImage]
"""It reads the model file that a key names, or the array that stands for that file."""


class ModelKeys(Table):
    workflow: ClassVar[type[Workflow]]
    """This is the one place where a scenario's workflow is chosen."""
    defaults: ClassVar[dict[str, dict[str, Any]]] = {}
    """What the scenario's other tables have, unless it says otherwise."""
    least_shots: ClassVar[int] = 1
    follows_surface: ClassVar[bool] = False
    """Whether depths count from the ground, which is taken to be flat whatever its relief."""

    def build(self, span: tuple[float, float]) -> Model:
        """The model that is searched first. `span` is the survey's range of x."""
        raise NotImplementedError

    def make_workflow(self, read: ImageReader) -> Workflow:
        """The workflow, with any settings that this table has for it."""
        return self.workflow()
