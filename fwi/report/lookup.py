"""Finding the report of a workflow by its name, which is that of its folder."""

from functools import cache
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from fwi.errors import InputError

if TYPE_CHECKING:
    from fwi.report.workflow import WorkflowReport


@cache
def workflow_names() -> tuple[str, ...]:
    return tuple(sorted(path.parent.name for path in Path(__file__).parent.glob("*/report.py")))


def report_of(workflow: str) -> "WorkflowReport":
    # The name may come from a file, so it is checked before anything is imported.
    if workflow not in workflow_names():
        raise InputError(
            f"This run's workflow is {workflow!r}, and this program knows only "
            f"{', '.join(workflow_names())}. Upgrade adavar-fwi from its source."
        )
    return import_module(f"fwi.report.{workflow}.report").REPORT


def all_reports() -> list["WorkflowReport"]:
    return [report_of(name) for name in workflow_names()]
