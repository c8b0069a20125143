"""Whether this checkout gives the answers of another commit, bit for bit.

Usage: same_answers.py COMMIT [FOLDER [SCENARIO...]]

Every built-in scenario gets a short seeded run of each of its methods, in both versions. Every
number in their run files is then compared, apart from times. The other commit's runs are kept in
FOLDER, and are made only once. Use this to prove that a change of structure changed nothing else.
"""

import os
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
from surveys import reference_file, row
from versions import HERE, unpack

EVERY_METHOD = (
    "staged,adavar,gradient-descent,l-bfgs-b,cma-es,differential-evolution,dual-annealing"
)
BRIEF = ["search.iterations=12", "search.rounds=2", "search.walkers=2"]
NOT_COMPARED = ("seconds", "format_version")


def brief_runs() -> dict[str, tuple[str, list[str], str | None]]:
    """The methods, the settings and the reference data of each scenario's run."""
    marmousi = f"truth.model.path={reference_file('models/marmousi_II_marine.vp')}"
    coarse = ["model.iterations=1", "model.rows=3", "model.columns=2"]
    few_shots = "acquisition.sources={first=1000, spacing=2500, count=4, depth=20}"
    return {
        "ten-blocks": (EVERY_METHOD, [], None),
        "ten-layers": (EVERY_METHOD, [], None),
        "land-layers": (EVERY_METHOD, ["misfit.high_cut=40"], None),
        "marine-layers": (EVERY_METHOD, ["misfit.high_cut=12"], None),
        "refraction-line": (EVERY_METHOD, [], "field/refraction-line"),
        "folded": ("staged,l-bfgs-b", [*coarse, "misfit.high_cut=8"], None),
        "marmousi": ("staged,l-bfgs-b", [*coarse, marmousi, few_shots, "misfit.high_cut=4"], None),
        "marmousi-marine": (
            "staged,l-bfgs-b",
            [*coarse, "misfit.high_cut=4"],
            "surveys/marmousi-marine.sgy",
        ),
        "land-section": (
            "staged",
            ["model.iterations=2", "misfit.high_cut=30", "model.depth=12"],
            "surveys/land-section.sgy",
        ),
    }


def run(source: Path, scenario: str, out: Path) -> None:
    methods, settings, data = brief_runs()[scenario]
    command = [sys.executable, "-m", "fwi", "compare", scenario, "--methods", methods, "--json"]
    command += ["--out", str(out), "--overwrite"]
    command += [f"--set={setting}" for setting in BRIEF + settings]
    if data:
        command += ["--data", str(reference_file(data))]
    environment = os.environ | {"PYTHONPATH": str(source)}
    done = subprocess.run(command, cwd=source, env=environment, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{scenario} failed in {source}:\n{done.stderr}")
    (out / "answer.json").write_text(done.stdout)


def numbers(folder: Path) -> dict[str, np.ndarray]:
    """Every dataset and numeric attribute of a run file, by its path."""
    found = {}

    def collect(path: str, node: h5py.HLObject) -> None:
        if isinstance(node, h5py.Dataset):
            found[path] = node[()]
        found.update({f"{path}@{key}": np.asarray(value) for key, value in node.attrs.items()})

    with h5py.File(folder / "run.h5") as file:
        file.visititems(collect)
    return {
        path: value
        for path, value in found.items()
        if value.dtype.kind in "biuf" and not path.endswith(NOT_COMPARED)
    }


def main(commit: str, folder: str = "runs/same-answers", *scenarios: str) -> int:
    kept = Path(folder).resolve()
    source = kept / commit / "source"
    if not source.exists():
        unpack(commit, source)
    row("scenario", "arrays and numbers compared", "those that differ")
    differences = 0
    for scenario in scenarios or brief_runs():
        then, now = kept / commit / scenario, kept / "now" / scenario
        if not (then / "answer.json").exists():
            run(source, scenario, then)
        run(HERE, scenario, now)
        old, new = numbers(then), numbers(now)
        changed = [
            path
            for path, value in old.items()
            if path not in new or not np.array_equal(value, new[path], equal_nan=True)
        ]
        differences += len(changed)
        row(scenario, len(old), f"{len(changed)}: {', '.join(changed[:4])}" if changed else "none")
    return int(differences > 0)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
