"""A shear-wave section, made up without a wave solver."""

from dataclasses import replace

import made_up_runs as made_up
import numpy as np

from fwi.inversion.outcome import Verdict
from fwi.model.image import VelocityImage

X, Z = np.linspace(0, 48, 49), np.linspace(0, 20, 41)[:, None]
HILL = np.column_stack([X, 310 + X / 12 + np.sin(X / 7)])


def shear(relief=1.0):
    bedrock = 7 + 3 * relief * np.exp(-(((X - 30) / 7) ** 2))
    return VelocityImage(120 + 5 * Z + 150 * (1 + np.tanh(2 * (Z - bedrock))), dx=1.0, dz=0.5)


def result(surface=HILL, **changes):
    ground, fit = made_up.soil(), made_up.data_fit(shots=5, scale=0.02, wavelets=5)
    names = ["explore", "refine", "dipping layers at 15 Hz", "pixels at 20 Hz"]
    images = [ground.image, ground.image, shear(0.3), shear()]
    stages = zip(made_up.stages(made_up.TRUTH, count=4), names, images, strict=True)
    by_shot = np.array([0.95, 0.9, 0.93, 0.88, 0.94])
    whole = replace(
        made_up.imaging().results[0],
        workflow="section",
        stages=tuple(replace(s, iterates=s.iterates[:, :0], name=n, image=i) for s, n, i in stages),
        image=shear(),
        vp_image=replace(shear(), velocity=2 * shear().velocity),
        mask=1 / (1 + (Z / (14 - (X - 24) ** 2 / 70)) ** 6),
        layers=ground.layers,
        verdict=Verdict(False, "Largely explained. The rest is physics.", largely_explained=True),
        explained=made_up.explained(
            overall=0.92, by_shot=by_shot, held_out=0.89, held_out_flat=0.61, left_out=(1, 3)
        ),
        fit=replace(fit, observed=replace(fit.observed, surface=surface)),
        wavefield=made_up.wavefield(scale=0.02),
    )
    return replace(whole, **changes)


def begun():
    parts = ("vp_image", "mask", "layers", "verdict", "explained", "fit", "wavefield")
    return result(finished=False, **dict.fromkeys(parts))


def run(*results, **changes):
    known = {"truth": None, "true_image": shear(1.2), "scenario": {"model": {"kind": "section"}}}
    return made_up.run(*(results or [result()]), **{"title": "A line", **known, **changes})
