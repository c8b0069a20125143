"""Whatever stops a run, its file opens, and resuming gives the unbroken answer."""

import os
import resource
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from small import FOUR_BLOCKS, FWI, METHODS, brief_soil, four_blocks, run_fwi

import fwi
from fwi.api.running import carry_on, start
from fwi.inversion.objective.waveforms.adjoint import WaveformAdjoint
from fwi.inversion.objective.waveforms.evaluator import WaveformEvaluator
from fwi.io.seismic import write_survey
from fwi.run.runner import Resources
from fwi.workflows.soil import trials

# A comparison, so that kills fall in each of our three methods and between them.
COMPARISON = ["compare", FOUR_BLOCKS, "--set", "search.iterations=60", "--set", "truth.noise=0.1"]
PIXELS = [
    'model={kind="pixels", depth=300, rows=2, columns=2, bounds=[2000, 4500], iterations=3}',
    "misfit.high_cut=8",
]


def launch(arguments, folder, **options):
    """Returns once the run file exists."""
    command = [*FWI, *map(str, arguments), "--out", str(folder)]
    process = subprocess.Popen(
        command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True, **options
    )
    while not (folder / "run.h5").exists():
        assert process.poll() is None, process.stderr.read()
        time.sleep(0.005)
    return process


def assert_same(run, unbroken):
    assert run.finished
    for ours, theirs in zip(run.results, unbroken.results, strict=True):
        np.testing.assert_array_equal(ours.values, theirs.values)
        np.testing.assert_array_equal(ours.image.velocity, theirs.image.velocity)
        assert (ours.misfit, ours.solves) == (theirs.misfit, theirs.solves)
        assert [len(s.misfit) for s in ours.stages] == [len(s.misfit) for s in theirs.stages]


@pytest.fixture(scope="module")
def unbroken(tmp_path_factory):
    # Compile first, so that the run's own times say when a kill can still catch it.
    fwi.invert(four_blocks("search.iterations=2"), method="gradient-descent")
    folder = tmp_path_factory.mktemp("unbroken")
    launch(COMPARISON, folder).communicate()
    return fwi.read_run(folder)


@pytest.fixture(autouse=True)
def no_reports(monkeypatch):
    """Drawing would take most of these tests' time."""
    monkeypatch.setattr("fwi.api.running.write_report", lambda run, folder: None)


def test_kills_at_twenty_random_moments(unbroken, tmp_path):
    duration = sum(result.seconds for result in unbroken.results)
    signals = [signal.SIGKILL, signal.SIGKILL, signal.SIGTERM, signal.SIGINT]
    unfinished = 0
    for number, share in enumerate(np.random.default_rng(6).random(20)):
        folder = tmp_path / str(number)
        process = launch(COMPARISON, folder)
        time.sleep(share * duration)
        process.send_signal(signals[number % 4])
        # This returns only when the workers, which share the pipe, have gone too.
        process.communicate(timeout=60)
        killed = fwi.read_run(folder)
        unfinished += not killed.finished
        if killed.finished:  # The machine is quicker now than it was for the unbroken run.
            duration = min(duration, sum(result.seconds for result in killed.results))
        assert_same(fwi.resume(folder, workers=1 + number % 2), unbroken)
    assert unfinished >= 10


def test_a_polite_kill_says_how_to_go_on(tmp_path):
    process = launch(["invert", "ten-blocks", "--method", "adavar"], tmp_path)
    assert "AdaVar" in process.stderr.readline()
    time.sleep(0.2)
    process.terminate()
    _, errors = process.communicate(timeout=60)
    assert process.returncode == 130
    assert f"fwi resume {tmp_path}" in errors
    assert "Traceback" not in errors
    assert len(fwi.read_run(tmp_path).results[0].stages[0].misfit) > 0


def stop_after(steps, scenario, method, folder):
    seen = []

    def watcher(*_):
        seen.append(1)
        if len(seen) == steps:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        start(scenario, ((method, 0),), "", folder, False, Resources(1, watcher=watcher))


@pytest.mark.parametrize(("method", "changes"), [(m, []) for m in METHODS] + [("staged", PIXELS)])
def test_every_method_resumes_without_repeating_its_work(method, changes, tmp_path, monkeypatch):
    write_survey(tmp_path / "data.h5", fwi.simulate(four_blocks()))
    overrides = ["search.iterations=48", "search.start=2400", *changes]
    scenario = fwi.load_scenario(FOUR_BLOCKS, data=tmp_path / "data.h5", overrides=overrides)
    solves = []
    for owner, name in [
        (WaveformEvaluator, "simulate"),
        (WaveformEvaluator, "illumination"),
        (WaveformAdjoint, "gradient"),
    ]:
        solve = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *a, solve=solve: solves.append(1) or solve(*a))
    unbroken = fwi.compare(scenario, methods=[method], workers=1)
    whole = len(solves)
    steps = sum(len(stage.misfit) for stage in unbroken.results[0].stages)

    stop_after(steps - 2, scenario, method, tmp_path / "run")
    (so_far,) = fwi.read_run(tmp_path / "run").results
    assert sum(len(stage.misfit) for stage in so_far.stages) == steps - 2
    assert_same(carry_on(tmp_path / "run", Resources(1)), unbroken)
    assert 0 < whole < len(solves) <= 2 * whole


def test_a_soil_resumes_from_its_last_step_with_the_same_answer_and_band(tmp_path, monkeypatch):
    scenario = brief_soil()
    unbroken = fwi.compare(scenario, methods=["staged"], workers=1)
    (expected,) = unbroken.results
    stop_after(sum(len(s.misfit) for s in expected.stages), scenario, "staged", tmp_path / "run")
    assert not fwi.read_run(tmp_path / "run").finished
    monkeypatch.delattr(trials, "LocalSearch")  # No trial is run again.
    (result,) = carry_on(tmp_path / "run", Resources(1)).results
    np.testing.assert_array_equal(result.values, expected.values)
    assert result.ensemble.averages == expected.ensemble.averages
    assert result.verdict == expected.verdict


def test_changed_data_are_refused_by_name_and_lost_checkpoints_only_cost_time(tmp_path):
    data, folder = tmp_path / "shots.h5", tmp_path / "run"
    write_survey(data, fwi.simulate(four_blocks()))
    shutil.copy(data, tmp_path / "kept.h5")
    scenario = fwi.load_scenario(FOUR_BLOCKS, data=data)
    stop_after(100, scenario, "staged", folder)
    write_survey(data, fwi.simulate(four_blocks("truth.noise=0.01")))
    with pytest.raises(fwi.InputError, match=r"shots\.h5 has changed"):
        fwi.resume(folder)
    shutil.copy(tmp_path / "kept.h5", data)
    (folder / "checkpoints.sqlite").write_bytes(b"damaged" * 1000)
    assert_same(fwi.resume(folder), fwi.compare(scenario, methods=["staged"]))


@pytest.mark.parametrize("limit", [60_000, 400_000])
def test_a_full_disk_stops_the_run_cleanly(limit, unbroken, tmp_path):
    def no_file_may_grow_past_the_limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))

    process = launch(COMPARISON, tmp_path, preexec_fn=no_file_may_grow_past_the_limit)
    _, errors = process.communicate()
    assert process.returncode == 1
    assert "fwi resume" in errors
    assert "Traceback" not in errors
    assert not fwi.read_run(tmp_path).finished
    assert_same(fwi.resume(tmp_path), unbroken)


def test_a_live_run_can_be_reported_on_but_not_taken_over(unbroken, tmp_path):
    process = launch(COMPARISON, tmp_path)
    process.send_signal(signal.SIGSTOP)  # Holds the run in mid-flight however slow we are.
    try:
        assert run_fwi("report", tmp_path).returncode == 0
        assert "fwi resume" in (tmp_path / "report.html").read_text()
        for rival in (
            ["resume", tmp_path],
            ["invert", FOUR_BLOCKS, "--overwrite", "--out", tmp_path],
        ):
            refused = run_fwi(*rival)
            assert refused.returncode == 2
            assert "in use" in refused.stderr
    finally:
        os.kill(process.pid, signal.SIGCONT)
        process.communicate()
    assert_same(fwi.read_run(tmp_path), unbroken)


STOPPED_IN_MID_MESSAGE = """
import time
from fwi.inversion.execution.executors import _processes

def long_answer(workspace):
    return bytes(100_000_000)

with _processes(None, 2, "fork") as submit:
    answers = [submit(long_answer, [()]) for _ in range(8)]
    answers[0].result()
    time.sleep(0.01)
    raise SystemExit(130)
"""


def test_a_stop_while_a_worker_is_answering_does_not_hang():
    assert (
        subprocess.run([sys.executable, "-c", STOPPED_IN_MID_MESSAGE], timeout=30).returncode == 130
    )


def test_a_stop_leaves_no_thread_to_race_with_pythons_exit():
    script = STOPPED_IN_MID_MESSAGE.replace("100_000_000", "10")
    script = f"import threading\ntry: exec({script!r})\nfinally: print(threading.active_count())"
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=30)
    assert (done.returncode, done.stdout, done.stderr) == (130, b"1\n", b"")
