"""Starting and resuming a run: what the functions and the commands share."""

import logging
import platform
from collections.abc import Iterable, Sequence
from contextlib import ExitStack, suppress
from dataclasses import replace
from importlib.metadata import version
from numbers import Integral
from os import PathLike
from pathlib import Path

import numpy as np

from fwi.errors import InputError
from fwi.model.image import VelocityImage
from fwi.model.layered import LayeredModel
from fwi.report import write_report
from fwi.run import folder as runfolder
from fwi.run.arrays import store_arrays, stored_scenario
from fwi.run.file import read_run, run_path, write_run
from fwi.run.record import Run, located
from fwi.run.runner import Resources, Runner
from fwi.scenario.building import build
from fwi.scenario.loading import built_in_scenarios, load_scenario
from fwi.scenario.overrides import validated
from fwi.scenario.schema import Scenario, Search


def recorded_call(function: str, scenario: Scenario, **options: object) -> str:
    """Python that runs the scenario again: by name if that says it all, else as a whole table."""
    given: object = scenario.model_dump(mode="json", exclude_unset=True)
    with suppress(InputError):
        name = scenario.origin
        name = name if name in built_in_scenarios() else str(Path(name).resolve())
        if load_scenario(name).model_dump() == scenario.model_dump():
            given = name
    keywords = ", ".join(f"{key}={value!r}" for key, value in options.items())
    return f"fwi.{function}({given!r}, {keywords})"


def plan_runs(
    scenario: Scenario, methods: Sequence[str] | None, seed: int | None, seeds: int
) -> tuple[tuple[str, int], ...]:
    workflow = scenario.model.workflow
    if isinstance(methods, str):
        methods = [name.strip() for name in methods.split(",")]
    if not isinstance(methods, Iterable | None):
        raise InputError(
            f"methods = {methods!r}: give a list of names, such as {[*workflow.compared]}."
        )
    methods = list(dict.fromkeys(map(str, () if methods is None else methods))) or workflow.compared
    for method in methods:
        if method not in workflow.methods:
            offered = ", ".join(workflow.methods)
            raise InputError(
                f"There is no method {method!r} for {workflow.subject}. Choose from {offered}."
            )
    if not isinstance(seeds, Integral) or seeds < 1:
        raise InputError(f"--seeds {seeds!r}: give at least 1, as a whole number.")
    first = (
        scenario.search.seed if seed is None else validated(Search, {"seed": seed}, "--seed").seed
    )
    return tuple((method, first + i) for method in methods for i in range(seeds))


def start(
    scenario: Scenario,
    planned: tuple[tuple[str, int], ...],
    command: str,
    out: str | Path | None,
    overwrite: bool,
    resources: Resources,
) -> Run:
    """Nothing on disk changes until the input has proved good."""
    if not isinstance(out, str | PathLike | None):
        raise InputError(f"out = {out!r}: give the path of a folder, or leave it out.")
    folder = None if out is None else Path(out)
    if scenario._arrays and not folder:
        command += "  # Its arrays are stored only by a run with out=."
    if folder and not overwrite:
        runfolder.refuse_existing(folder)
    setup = build(scenario, resources.workers)
    survey, truth = setup.problem.shots.survey, setup.truth
    for warning in survey.warnings:  # Now, while stopping would still save time.
        logging.getLogger("fwi").warning("Warning: %s", warning)
    packages = ("adavar-fwi", "devito", "numpy", "scipy", "h5py")
    run = Run(
        workflow=setup.workflow.name,
        title=scenario.title,
        scenario=scenario.model_dump(mode="json"),
        command=command,
        planned=planned,
        versions={"python": platform.python_version()} | {p: version(p) for p in packages},
        fingerprints=runfolder.fingerprints(scenario),
        notes=survey.notes,
        truth=truth if isinstance(truth, np.ndarray) and setup.workflow.few_unknowns else None,
        true_image=truth if isinstance(truth, VelocityImage) else None,
        true_layers=truth if isinstance(truth, LayeredModel) else None,
        warnings=survey.warnings,
    )
    with ExitStack() as stack:
        execute = stack.enter_context(resources.executor(setup.problem))
        if folder:
            stack.enter_context(runfolder.owning(folder))
            if not overwrite:  # Another run may have come and gone in the meantime.
                runfolder.refuse_existing(folder)
            runfolder.clear_outputs(folder)
            inputs = run.fingerprints | store_arrays(scenario, folder)
            run = located(replace(run, fingerprints=inputs), folder)
            write_run(folder / runfolder.RUN_FILE, run)
        run = Runner(run, setup, execute, folder, resources.watcher).finish()
        if folder:
            write_report(run, folder)
    return run


def carry_on(path: str | Path, resources: Resources) -> Run:
    read_run(path)  # Before the lock, which would make a folder for a mistyped name.
    folder = run_path(path).parent
    with runfolder.owning(folder):
        run = read_run(path)
        if not run.finished:
            setup = build(stored_scenario(run, run_path(path)), resources.workers)
            with resources.executor(setup.problem) as execute:
                run = Runner(run, setup, execute, folder, resources.watcher).finish()
        write_report(run, folder)
    return run
