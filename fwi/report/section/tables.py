"""A section in words and tables of text, for the page and the terminal."""

import numpy as np

from fwi.report import flat_layers, summary
from fwi.report.quantities import number, percentage, span
from fwi.report.table import Table
from fwi.run.record import Run
from fwi.workflows.result import RESOLVED, Result


def resolved_depth(result: Result) -> float | None:
    """Take the median, along the line, of the deepest node that is resolved."""
    if result.image is None or result.mask is None:
        return None
    depths = np.where(result.mask >= RESOLVED, result.image.z[:, None], 0).max(axis=0)
    return float(np.median(depths))


def key_figures(run: Run, result: Result) -> summary.RemarkedFigures:
    """Say how deep the data reach, what the ground is, and how well it predicts them."""
    figures = {}
    if (depth := resolved_depth(result)) is not None:
        assert result.image is not None and result.mask is not None
        figures["Resolved depth"] = f"{number(depth, 2)} m", "the line's median"
        if (vs := result.image.velocity[result.mask >= RESOLVED]).size:
            figures["Vs"] = f"{span(vs.min(), vs.max())} m/s", "where resolved"
    if (explained := result.explained) is not None:
        figures["Explained"] = percentage(explained.overall), ""
        if explained.held_out is not None:
            flat = explained.held_out_flat
            remark = "" if flat is None else f"{percentage(flat)} by flat layers"
            figures["Held-out shots"] = percentage(explained.held_out), remark
    return figures | summary.remarked_error(run, result)


def layers_table(result: Result) -> Table:
    """Tabulate the flat layers that fit best."""
    assert result.layers is not None
    bottom = np.inf if result.vp_image is None else result.vp_image.z[-1]
    return flat_layers.layers_table(flat_layers.without_deep_water(result.layers, bottom))
