"""`fwi init` and `fwi invert` on the reference hammer surveys, ten seeds each.

Usage: soil_sites.py [NAME]...
"""

import sys

import numpy as np
from disba import PhaseDispersion
from sites import FILES, SCORED, energy_explained, side_by_side, site, true_vs
from surveys import reference_file, row

import fwi
from fwi.model.layered import LayeredModel
from fwi.report.soil.scoring import vs_error

SEEDS = 10
WATER_TABLE = 2.8
TARGETS = {"Oysand": 67, "WGHS": 70, "refraction line": 55}


def invert(name: str, seed: int) -> fwi.Result:
    return fwi.invert(site(name), seed=seed, workers=1)


def mode_error(ground: LayeredModel) -> float:
    """RMS percent between Oysand's published curve and the fundamental mode, by disba."""
    table = np.loadtxt(reference_file("reference/oysand-dispersion.txt"), skiprows=1)
    errors, thickness = [], np.r_[np.diff(ground.top), 1] / 1000
    for wavelength, velocity in table[:, :2]:
        ratio = velocity / wavelength / ground.reference_frequency
        km = ratio ** (np.arctan(1 / ground.q) / np.pi) / 1000
        curve = PhaseDispersion(
            thickness, ground.vp * km, ground.vs * km, ground.density / 1000, dc=0.0005
        )
        errors.append(1000 * curve(np.array([wavelength / velocity])).velocity[0] / velocity - 1)
    return 100 * float(np.sqrt(np.mean(np.square(errors))))


def span(values: list[float], digits: int = 1) -> str:
    return f"{np.median(values):.{digits}f} ({min(values):.{digits}f} to {max(values):.{digits}f})"


def tally(name: str, measure: str, values: list[float], good: np.ndarray) -> None:
    failed = np.flatnonzero(~good).tolist() or "none"
    row(name, measure, span(values), f"{good.sum()} of {len(good)}", failed)


def agreement(results: list[fwi.Result]) -> str:
    """Whether all seeds' bands share a velocity at each depth, and how Vs to 10 m scatters."""
    ensembles = [result.ensemble for result in results]
    depth = np.linspace(0, min(ensemble.resolved_depth for ensemble in ensembles), 200)
    low, high = (
        np.array([np.interp(depth, e.profile["depth"], e.profile[end]) for e in ensembles])
        for end in ("vs_low", "vs_high")
    )
    quoted = np.array([ensemble.average(10.0).vs for ensemble in ensembles])
    best = np.array([result.layers.mean_vs(10.0) for result in results])
    off = [100 * np.abs(v / np.median(v) - 1).max() for v in (quoted, best)]
    return (
        f"bands overlap at {np.mean(low.max(axis=0) <= high.min(axis=0)):.0%} of depths; "
        f"Vs to 10 m {span(quoted.tolist())}, at most {off[0]:.1f}% from the median "
        f"(the answers' own layers {off[1]:.1f}%); "
        f"depth {span([ensemble.resolved_depth for ensemble in ensembles])}"
    )


if __name__ == "__main__":
    row("survey", "measure", "median (range)", "seeds on target", "failed seeds")
    for name in sys.argv[1:] or FILES:
        site(name)
        results = side_by_side(invert, [(name, seed) for seed in range(SEEDS)])
        if name in SCORED:
            fractions = [energy_explained(name, result.layers) for result in results]
            tally(name, "energy explained, %", fractions, np.array(fractions) >= TARGETS[name])
            row(name, agreement(results))
        else:
            depth = 10 if name == "land-layers" else 12
            errors = [vs_error(result.layers, true_vs(name), depth) for result in results]
            tally(name, f"Vs error to {depth} m, %", errors, np.array(errors) < 3)
        if name == "land-layers":
            found = [result.values[result.names.index("water table")] for result in results]
            errors = [100 * abs(table / WATER_TABLE - 1) for table in found]
            tally(name, "water table error, %", errors, np.array(errors) < 10)
        if name == "Oysand":
            errors = [mode_error(result.layers) for result in results]
            tally(name, "fundamental mode, % RMS", errors, np.array(errors) < 3)
        grades = [result.verdict.grade for result in results]
        fractions = [
            (r.explained.overall, r.explained.held_out, r.explained.half_space) for r in results
        ]
        row(name, {g: grades.count(g) for g in set(grades)}, np.median(fractions, axis=0).round(3))
