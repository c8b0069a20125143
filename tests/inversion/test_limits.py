"""Workers and their memory keep within a container's limits."""

import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from small import four_blocks
from terms import with_solver

from fwi.inversion.execution import executors
from fwi.inversion.execution.limits import Limits, machine_limits
from fwi.scenario.building import build

GB = 10**9
V2 = "30 23 0:26 {top} /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw,nsdelegate\n"
V1 = (
    "31 23 0:27 {top} /sys/fs/cgroup/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct\n"
    "32 23 0:28 {top} /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n"
    "33 23 0:29 / /sys/fs/cgroup/unified rw - cgroup2 cgroup2 rw\n"
)
V1_GROUPS = "4:memory:{0}\n2:cpu,cpuacct:{0}\n0::/\n"
V1_UNLIMITED = 9223372036854771712

MACHINES = {
    "version 2 in a container": (
        (V2.format(top="/"), "0::/\n"),
        {"cpu.max": "200000 100000", "memory.max": 4 * GB, "memory.high": "max"},
        Limits(2, 4 * GB),
    ),
    "version 2, limited higher up": (
        (V2.format(top="/"), "0::/job/step\n"),
        {
            "job/cpu.max": "250000 100000",
            "job/memory.high": 3 * GB,
            "job/step/cpu.max": "max 100000",
            "job/step/memory.max": 5 * GB,
        },
        Limits(3, 3 * GB),
    ),
    "version 1 in a container": (
        (V1.format(top="/docker/ab12"), V1_GROUPS.format("/docker/ab12")),
        {
            "cpu,cpuacct/cpu.cfs_quota_us": 25000,
            "cpu,cpuacct/cpu.cfs_period_us": 50000,
            "memory/memory.limit_in_bytes": 2 * GB,
        },
        Limits(1, 2 * GB),
    ),
    "version 1 under Slurm": (
        (V1.format(top="/"), V1_GROUPS.format("/slurm/job/step")),
        {
            "cpu,cpuacct/cpu.cfs_quota_us": -1,
            "cpu,cpuacct/cpu.cfs_period_us": 100000,
            "memory/slurm/job/memory.limit_in_bytes": 8 * GB,
            "memory/slurm/job/step/memory.limit_in_bytes": V1_UNLIMITED,
        },
        Limits(64, 8 * GB),
    ),
    "no control groups": (("", ""), {}, Limits(64, 256 * GB)),
}


@pytest.mark.parametrize("machine", MACHINES)
def test_the_limits_on_a_machine_of_64_cores(machine, tmp_path, monkeypatch):
    (mounts, groups), limits, expected = MACHINES[machine]
    files = {f"sys/fs/cgroup/{name}": f"{value}\n" for name, value in limits.items()}
    for name, text in (files | {"proc/self/mountinfo": mounts, "proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    whole = psutil.virtual_memory()._replace(total=256 * GB)
    monkeypatch.setattr("psutil.virtual_memory", lambda: whole)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: set(range(64)), raising=False)
    assert machine_limits(tmp_path) == expected


@settings(derandomize=True, deadline=None)
@given(st.integers(1, 256), st.integers(GB, 1000 * GB), st.integers(10**6, 50 * GB))
def test_workers_and_their_allowances_fit(cores, memory, asked):
    allowance, workers = Limits(cores, memory).divide(asked, survey_bytes=10**7)
    assert 0 < allowance <= asked
    assert workers * allowance + (workers + 1) * 200e6 <= memory


def test_allowances_shrink_before_cores_go_idle():
    assert Limits(2, 24 * GB).divide(GB, 0)[0] == GB
    assert Limits(2, 2 * GB).divide(GB, 0) == (0.7 * GB, 2)
    assert Limits(64, 2 * GB).divide(GB, 0) == (0.25 * GB, 4)


def allowance_of(workspace):
    return workspace.problem.shots.solver.memory


def test_the_executor_keeps_to_the_limits(monkeypatch, caplog):
    problem = build(four_blocks(), 1).problem
    problem = with_solver(problem, memory=GB)
    pools, pool = [], executors._threads
    monkeypatch.setattr(executors, "_start_method", lambda: None)
    monkeypatch.setattr(executors, "_threads", lambda *args: pools.append(args[1]) or pool(*args))
    monkeypatch.setattr(executors, "machine_limits", lambda: Limits(2, 2 * GB))
    allowances = set()
    for workers in (None, 1, 64):
        with executors.local_executor(problem, workers) as execute:
            allowances |= set(execute(allowance_of, [()]))
    assert pools == [2, 2]
    (allowance,) = allowances
    assert 0.5 * GB < allowance < 0.7 * GB
    assert "Using 2 of the 64 workers" in caplog.text
