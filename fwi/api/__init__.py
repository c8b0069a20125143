"""The public functions. docs/python.md describes them."""

from collections.abc import Sequence
from pathlib import Path

from fwi.api.function import MisfitFunction
from fwi.api.progress import showing
from fwi.api.running import carry_on, plan_runs, recorded_call, start
from fwi.inversion.execution.executors import WAIT_SECONDS
from fwi.run.record import Run
from fwi.run.runner import Resources
from fwi.scenario import building
from fwi.scenario.loading import DataLike, ScenarioLike, checked_data, load_scenario
from fwi.survey.gathers import Survey
from fwi.workflows.result import Result


def objective(
    scenario: ScenarioLike,
    *,
    data: DataLike = None,
    band: float | tuple[float, float] | None = None,
    tolerance: float | None = None,
) -> MisfitFunction:
    """The scenario's misfit, as a plain function of its unknowns.

    Args:
        scenario, data: as for `load_scenario`.
        band: the highest frequency to fit, or (lowest, highest), in Hz. By default, and at most,
            the band that `invert` fits.
        tolerance: the relative error of the traces to aim at, for the slowest model within the
            bounds. By default it is 1% for a typical model and 5% for the slowest, as for the
            methods that `compare` runs beside "staged".

    Example:
        >>> f = fwi.objective("ten-blocks", band=10)
        >>> f(f.start), f.gradient(f.start)
        >>> found = adavar.minimize(f, f.bounds, f_min=0, maxiter=500)
    """
    setup = building.build(load_scenario(scenario, data=data))
    return MisfitFunction.of(setup, band, tolerance)


def invert(
    scenario: ScenarioLike,
    *,
    data: DataLike = None,
    method: str | None = None,
    seed: int | None = None,
    out: str | Path | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    wait: float = WAIT_SECONDS,
    progress: bool | None = None,
) -> Result:
    """Find the unknowns, their intervals and a verdict.

    Args:
        scenario, data: as for `load_scenario`.
        method, seed: in place of the scenario's `search.method` and `search.seed`.
        out: a folder for the report, and for all that `resume` needs. Without it nothing is stored.
        overwrite: replace a run that is in `out` already.
        workers: the number of cores to use; by default all. The answer does not depend on it.
        scheduler: the address of a Dask cluster to run on.
        wait: the seconds for which that cluster may be unable to work before the run stops.
        progress: whether to show it; by default only in a notebook.

    Example:
        >>> result = fwi.invert("ten-blocks", seed=1)
        >>> result.velocity, result.interval, result.fitted
    """
    scenario = load_scenario(scenario, data=data)
    planned = plan_runs(scenario, [method or scenario.search.method], seed, 1)
    call = recorded_call("invert", scenario, method=planned[0][0], seed=planned[0][1])
    with showing(progress) as watcher:
        resources = Resources(workers, scheduler, watcher, wait)
        return start(scenario, planned, call, out, overwrite, resources).results[0]


def compare(
    scenario: ScenarioLike,
    *,
    data: DataLike = None,
    methods: Sequence[str] | None = None,
    seeds: int = 1,
    out: str | Path | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    wait: float = WAIT_SECONDS,
    progress: bool | None = None,
) -> Run:
    """Run several methods on one misfit. Arguments that are not listed are those of `invert`.

    Args:
        methods: their names; by default "staged", "adavar" and "gradient-descent".
        seeds: how many each method gets, counted up from the scenario's own.

    Example:
        >>> run = fwi.compare("ten-blocks", methods=["staged", "cma-es"], seeds=3)
        >>> [result.misfit for result in run.results]
    """
    scenario = load_scenario(scenario, data=data)
    planned = plan_runs(scenario, methods, None, seeds)
    names = list(dict.fromkeys(method for method, _ in planned))
    call = recorded_call("compare", scenario, methods=names, seeds=int(seeds))
    with showing(progress) as watcher:
        resources = Resources(workers, scheduler, watcher, wait)
        return start(scenario, planned, call, out, overwrite, resources)


def resume(
    run: str | Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    wait: float = WAIT_SECONDS,
    progress: bool | None = None,
) -> Run:
    """Finish a run that was stopped. It ends with the answer that an unbroken run gives.

    Args:
        run: its folder, which may have been moved. The other arguments are those of `invert`.

    Example:
        >>> fwi.resume("runs/ten-blocks-1").results[0]
    """
    with showing(progress) as watcher:
        return carry_on(run, Resources(workers, scheduler, watcher, wait))


def simulate(
    scenario: ScenarioLike, *, data: DataLike = None, workers: int | None = None
) -> Survey:
    """The shot gathers of the scenario's true model.

    Args:
        scenario: as for `load_scenario`.
        data: a survey, or shot records, whose geometry and sampling replace `[acquisition]`.
        workers: the number of cores to use; by default all.

    Example:
        >>> survey = fwi.simulate("ten-blocks")
        >>> first_shot = survey.traces[survey.shot == 0]
    """
    files = checked_data(data)
    geometry = {"acquisition": None, "data": None, "data.files": files} if files else {}
    workers = Resources(workers).workers
    return building.simulate(load_scenario(scenario, overrides=geometry), workers=workers)
