"""Images from bounds alone, against gradient FWI from a good and from a constant start.

Usage: imaging.py marmousi|folded [SEED [STARTS]], which tries the first so many starts.
Draws docs/figures/NAME.png.
The data are our own solver's.
"""

import sys

import numpy as np
from images import draw_panels, image_error
from surveys import marmousi, reference_file, row

import fwi

name, seed = sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else 0
scenario = marmousi("marine") if name == "marmousi" else fwi.load_scenario(name)
STARTS = {"bounds alone": []}
if name == "marmousi":
    layout = "axes='x,depth', shape=[500, 174], spacing=20, units='m/s'"
    smooth = reference_file("models/marmousi_II_smooth2.vp")
    STARTS["smoothed truth"] = [f"model.start={{path='{smooth}', {layout}}}"]
STARTS["constant 2000 m/s"] = ["model.start=2000"]

panels = {}
row("start", "error of the start", "final error", "misfit", "grade", "solves", "s")
for label, overrides in list(STARTS.items())[: int(sys.argv[3]) if sys.argv[3:] else None]:
    changed = fwi.load_scenario(scenario, overrides=[*overrides, f"search.seed={seed}"])
    run = fwi.compare(changed, methods=["staged"])
    (result,), truth = run.results, run.true_image
    spread = result.fit.observed.receivers[:, 0]
    zone = np.ix_(truth.z <= 2500, (spread.min() <= truth.x) & (truth.x <= spread.max()))
    panels.setdefault("True model", truth)
    start, final = "", f"{image_error(result.image, truth, zone):.2%}"
    for image in [stage.image for stage in result.stages if stage.name.startswith("nodes")]:
        start = f"{image_error(image, truth, zone):.2%}"
        panels[f"The start of smooth nodes: {start}"] = image
    panels[f"From {label}: {final}"] = result.image
    cost = (result.solves, f"{result.seconds:.0f}")
    row(label, start, final, f"{result.misfit:.2g}", result.verdict.grade, *cost)
draw_panels(panels, truth, name, "velocity (m/s)")
