import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from small import FOUR_BLOCKS, FWI, run_fwi

from fwi.errors import InputError
from fwi.locks import locking
from fwi.wave.grid import kernel
from fwi.wave.grid.equations import build_operator
from fwi.wave.grid.mesh import Mesh
from fwi.wave.grid.points import make_taps
from fwi.wave.grid.propagator import Propagator
from fwi.wave.grid.stencil import KernelSpec


def shot_in_progress():
    mesh = Mesh(10.0, 0.0, 0.0, 48, 40, 0.001, 8, 6, True, 3300.0, 15.0)
    field, rng = Propagator(mesh, "float32"), np.random.default_rng(0)
    field.set_model(rng.uniform(2000, 3000, (40, 48)) ** -2.0)
    taps = [make_taps(mesh, np.array([point])) for point in ([203.0, 55.0], [331.0, 122.0])]
    return field, field.start(taps[0], rng.normal(size=(200, 1)), taps[1])


def test_the_direct_call_does_what_operator_apply_does():
    field, recorded = shot_in_progress()
    shapes = {name: array.shape for name, array in field.arrays.items()}
    operator = build_operator(KernelSpec("forward", 8, 16, "float32"), shapes)
    functions = {f.name: f for f in operator.parameters if f.name in field.arrays}
    for name, function in functions.items():
        function.data_with_halo[...] = field.arrays[name]
    by_name = {p.name: field.scalars.get(p.name.rstrip("0123456789")) for p in operator.parameters}
    scalars = {name: value for name, value in by_name.items() if value is not None}
    operator.apply(time_m=0, time_M=199, **scalars)

    field.advance("forward", range(200))
    expected = functions["receiver_signal"].data
    assert np.abs(recorded).max() > 0
    np.testing.assert_allclose(recorded, expected, atol=1e-4 * np.abs(expected).max())


def test_a_warm_solve_neither_imports_devito_nor_leaves_flush_to_zero_on():
    script = f"""
import sys, numpy, fwi
from fwi.inversion.execution.workspace import Workspace
from fwi.inversion.objective.fidelity import Fidelity
from fwi.scenario.building import build
setup = build(fwi.load_scenario({str(FOUR_BLOCKS)!r}))
objective = setup.problem.objective(Fidelity(tolerance=None))
Workspace(setup.problem).evaluator(objective).misfit(setup.truth)
print("devito" in sys.modules, numpy.float32(1e-38) / 100 > 0)
"""
    shot_in_progress()[0].advance("forward", range(2))
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout.split() == ["False", "True"], done.stderr


def test_a_missing_compiler_names_the_mend(tmp_path):
    environment = os.environ | {"FWI_CACHE": str(tmp_path / "cache"), "PATH": "", "CC": ""}
    done = run_fwi("invert", FOUR_BLOCKS, "--out", tmp_path / "run", env=environment)
    assert done.returncode == 2
    assert "No C compiler" in done.stderr
    assert "build-essential" in done.stderr
    assert not (tmp_path / "run").exists()


def test_a_kill_during_compilation_does_not_hang_the_next_run(tmp_path):
    started, slow = tmp_path / "started", tmp_path / "slow-cc"
    # Slow the first time only: another compiler would have another library, and another lock.
    slow.write_text(f'#!/bin/sh\n[ -e {started} ] && exec cc "$@"\ntouch {started}\nsleep 60\n')
    slow.chmod(0o755)
    environment = os.environ | {"FWI_CACHE": str(tmp_path / "cache"), "CC": str(slow)}
    arguments = ["simulate", str(FOUR_BLOCKS), "--out", str(tmp_path / "shots.h5")]
    with subprocess.Popen([*FWI, *arguments], env=environment, start_new_session=True) as victim:
        while not started.exists():
            assert victim.poll() is None
            time.sleep(0.05)
        victim.kill()  # The compiler lives on, as after a real kill -9.
        try:
            assert run_fwi(*arguments, env=environment).returncode == 0
        finally:
            os.killpg(victim.pid, signal.SIGKILL)


SPEC = KernelSpec("forward", 2, 16, "float32")
build_anew = kernel.load_kernel.__wrapped__


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("FWI_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache"


def test_devitos_variables_do_not_reach_the_code(tmp_path, monkeypatch):
    kernel._generate(SPEC, tmp_path / "plain.c")
    for name, value in {
        "DEVITO_PLATFORM": "nvidiaX",
        "DEVITO_ARCH": "nvc",
        "DEVITO_LANGUAGE": "openacc",
        "DEVITO_MPI": "1",
        "DEVITO_OPT": "noop",
        "DEVITO_PROFILING": "advanced2",
        "DEVITO_SAFE_MATH": "1",
        "DEVITO_LOGGING": "no such level",
        "DEVITO_CONFIG": "devito.yaml",
        "CC": "nvc -fast",
    }.items():
        monkeypatch.setenv(name, value)
    kernel._generate(SPEC, tmp_path / "beset.c")
    assert (tmp_path / "beset.c").read_text() == (tmp_path / "plain.c").read_text()
    assert os.environ["DEVITO_MPI"] == "1"


def test_each_compiler_has_its_own_library(monkeypatch):
    keys = set()
    for compiler in ("", "cc", "cc -m64", "clang"):
        monkeypatch.setenv("CC", compiler)
        keys.add(kernel._fingerprint(SPEC))
    assert len(keys) == 4


def test_neither_a_suspended_builder_nor_a_spoilt_library_stops_a_run(cache, monkeypatch):
    cache.mkdir()
    library = cache / f"forward-{kernel._fingerprint(SPEC)}.so"
    library.touch()
    monkeypatch.setattr(kernel, "_RIVAL_SECONDS", 0.1)
    with locking(library.with_suffix(".lock"), 0):
        assert "u" in build_anew(SPEC).array_names


def test_a_cache_that_cannot_be_written_names_the_mend(cache):
    cache.touch()
    with pytest.raises(InputError, match="Set FWI_CACHE"):
        build_anew(SPEC)


def test_a_compiler_that_hangs_is_given_up(cache, monkeypatch):
    monkeypatch.setenv("CC", "sh -c 'exec sleep 60'")
    monkeypatch.setattr(kernel, "_generate", lambda spec, code: None)
    monkeypatch.setattr(kernel, "_STEP_SECONDS", 0.1)
    with pytest.raises(InputError, match="sh did not build"):
        build_anew(SPEC)
