"""Run one method with one seed, from a session to a result."""

from dataclasses import replace

import numpy as np

from fwi.inversion.execution.session import Session
from fwi.inversion.plan import Plan
from fwi.workflows.base import STAGED, Answer, Workflow
from fwi.workflows.result import Result


def solve(
    workflow: Workflow, session: Session, plan: Plan, method: str, seed: int
) -> tuple[Result, Answer]:
    """The result lacks what only `Workflow.diagnose` gives."""
    rng = np.random.default_rng(seed)
    found = workflow.search(session, plan, method, rng)
    # Finding the intervals of a peer's answer is no part of that peer's cost.
    charged = method == STAGED or not workflow.few_unknowns
    searched = None if charged else result_so_far(workflow, session, plan, method, seed)
    answer = workflow.appraise(session, found, rng)
    result = replace(
        searched or result_so_far(workflow, session, plan, method, seed),
        **workflow.describe(answer.objective.model, answer.values) | answer.parts,
        finished=True,
        misfit=answer.misfit,
        verdict=answer.verdict,
        explained=answer.explained,
    )
    return result, answer


def result_so_far(
    workflow: Workflow, session: Session, plan: Plan, method: str, seed: int
) -> Result:
    return Result(
        workflow=workflow.name,
        method=method,
        seed=seed,
        finished=False,
        misfit=session.best.misfit if session.best else np.nan,
        evaluations=session.evaluations,
        solves=session.solves,
        seconds=session.seconds,
        stages=session.stages(session.problem.model if workflow.few_unknowns else None),
        **workflow.so_far(session, plan),
    )
