"""A problem's one survey, changed or evaluated without a session."""

from dataclasses import replace

from fwi.inversion.objective.fidelity import Fidelity


def shots_evaluator(problem, *arguments, **hints):
    """The arguments are those of a `Fidelity`."""
    data = problem.shots
    return data.term(problem.model, Fidelity(*arguments, **hints)).evaluator(data)


def with_solver(problem, **settings):
    data = problem.shots
    return problem.with_data(replace(data, solver=replace(data.solver, **settings)))
