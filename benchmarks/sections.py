"""Shear-wave sections from raw shots, by the whole command with nothing edited.

Usage: sections.py land-section|WGHS|"refraction line" [SEED ...].
Draws the first seed's section in docs/figures.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
from images import FIGURES, draw_panels, image_error, inverted
from sites import FILES
from surveys import reference_file, row

import fwi
from fwi.model.image import VelocityImage
from fwi.scenario.draft import draft_scenario

name, seeds = sys.argv[1], sys.argv[2:] or ["0"]
truth = None
with tempfile.TemporaryDirectory() as folder:
    if name == "land-section":
        truth = VelocityImage(np.load(reference_file(f"surveys/{name}.vs.npy")), 0.25, 0.25)
        zone = np.ix_(truth.z <= 10, (truth.x >= 5) & (truth.x <= 55))
        scenario = [name, "--data", reference_file(f"surveys/{name}.sgy")]
    else:
        scenario = [Path(folder, "scenario.toml")]
        draft = draft_scenario([reference_file(FILES[name])], ["model.kind=section"], Path(folder))
        scenario[0].write_text(draft.text, encoding="utf-8")
    row("seed", "Vs error", "explained", "left out: flat", "section", "grade", "s", "peak MB")
    for seed in reversed(seeds):
        result, seconds, peak = inverted(*scenario, "--seed", seed)
        error = f"{image_error(result.image, truth, zone):.2%}" if truth else ""
        fractions = (
            result.explained.overall,
            result.explained.held_out_flat,
            result.explained.held_out,
        )
        cost = (f"{seconds:.0f}", f"{peak:.0f}")
        row(
            seed, error, *(f"{fraction:.1%}" for fraction in fractions), result.verdict.grade, *cost
        )
        print("  by band:", result.explained.band_edges.round(), result.explained.by_band.round(2))

if truth:
    layers = result.layers
    column = layers.vs[layers.layer_at(truth.z)][:, None]
    flat = VelocityImage(column, 1.0, truth.dz)
    panels = {"True ground": truth, f"Flat layers: {image_error(flat, truth, zone):.1%}": flat}
    draw_panels(panels | {f"Section: {error}": result.image}, truth, name, "Vs (m/s)")
else:
    fwi.plot(result).savefig(FIGURES / f"{name.lower().replace(' ', '-')}-section.png", dpi=80)
