"""What a worker keeps between tasks."""

import threading

from fwi.inversion.objective.evaluator import Evaluator
from fwi.inversion.objective.problem import Problem
from fwi.inversion.objective.term_evaluator import TermEvaluator
from fwi.inversion.objective.terms import DataTerm, Objective


class Workspace:
    """A worker's problem, with each thread's latest evaluator of each data set."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._thread = threading.local()

    def term(self, term: DataTerm) -> TermEvaluator:
        latest = vars(self._thread)
        if term.name not in latest or latest[term.name][0] != term:
            latest[term.name] = term, term.evaluator(self.problem.named(term.name))
        return latest[term.name][1]

    def evaluator(self, objective: Objective) -> Evaluator:
        return Evaluator(objective, [self.term(term) for term in objective.data])
