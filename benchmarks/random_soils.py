"""Random soils by `fwi init` and `fwi invert`: errors, and whether bands hold the truth.

Thirty are layered, a third of them with a slow layer. Twenty more have gradients or many thin
layers. Bands are judged on those twenty and the first twenty layered ones.
Usage: random_soils.py [FIRST_SEED]
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from sites import initial, side_by_side
from soils import awkward_soil, layered_soil, record

import fwi
from fwi.report.soil.scoring import vs_error

LAYERED, AWKWARD = 30, 20


def case(number: int, first_seed: int) -> dict:
    rng, layered = np.random.default_rng(first_seed + number), number < LAYERED
    true = layered_soil(rng, number % 3 == 0) if layered else awkward_soil(rng, number % 3)
    with tempfile.TemporaryDirectory() as folder:
        record(true, rng, Path(folder, "shots.sgy"))
        result = fwi.invert(initial(Path(folder, "shots.sgy")), seed=number, workers=1)
    ensemble = result.ensemble
    seen = ensemble.profile["depth"] < ensemble.resolved_depth
    depth, vs, low, high = (ensemble.profile[k][seen] for k in ("depth", "vs", "vs_low", "vs_high"))
    true_vs = true.vs[true.layer_at(depth)]
    outcome = {
        "error": vs_error(result.layers, true, 10),
        "held": np.mean((low <= true_vs) & (true_vs <= high)),
        "half-width": np.median((high - low) / 2 / vs),
        "depth": ensemble.resolved_depth,
        "ranges": [a.low <= true.mean_vs(a.depth) <= a.high for a in ensemble.averages],
    }
    shown = {key: np.round(np.array(value, float), 3).tolist() for key, value in outcome.items()}
    print(number, shown, result.verdict.grade, file=sys.stderr, flush=True)
    return outcome


if __name__ == "__main__":
    first_seed = int(sys.argv[1]) if sys.argv[1:] else 4000
    cases = side_by_side(case, [(number, first_seed) for number in range(LAYERED + AWKWARD)])
    errors = np.array([outcome["error"] for outcome in cases[:LAYERED]])
    print(
        f"Vs error to 10 m under 5%: {np.sum(errors < 5)} of {LAYERED}; median "
        f"{np.median(errors):.1f}%, worst {errors.max():.1f}%; failed {np.flatnonzero(errors >= 5)}"
    )
    groups = {"layered": cases[:AWKWARD], "awkward": cases[LAYERED:]}
    for name, group in (groups | {"both": cases[:AWKWARD] + cases[LAYERED:]}).items():
        held, width, depth, ranges = (
            np.array([outcome[key] for outcome in group])
            for key in ("held", "half-width", "depth", "ranges")
        )
        print(
            f"{name}: band holds {held.mean():.1%} of depths (worst soil {held.min():.0%}), median "
            f"half-width {np.median(width):.1%}, median depth {np.median(depth):.1f} m; ranges to "
            f"5, 10, 20, 30 m hold in {ranges.sum(axis=0)} of {len(group)}, "
            f"all four in {ranges.all(axis=1).sum()}"
        )
