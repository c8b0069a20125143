"""Choose a solid's mesh from the band, the ground and the accuracy wanted."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from fwi.errors import InputError
from fwi.model.base import Strata
from fwi.model.medium import HEADROOM
from fwi.model.section import LEAST_RATIO
from fwi.wave.grid import design
from fwi.wave.grid.kernel import load_kernel
from fwi.wave.grid.mesh import side_strip
from fwi.wave.grid.solid.averaging import RowAverages
from fwi.wave.grid.solid.mesh import SolidMesh
from fwi.wave.grid.solid.propagator import kernel_spec
from fwi.wave.grid.solid.standard_linear_solids import (
    StandardLinearSolids,
    fit_standard_linear_solids,
)
from fwi.wave.grid.solid.weights import HALF, NODE, ORDER, modified_wavenumber
from fwi.wave.grid.stencil import LANES
from fwi.wave.interface import Demand, Physics, SolverSettings

_RAYLEIGH = 0.92
"""A Rayleigh wave is taken to travel at this fraction of Vs."""
_SPEEDS = np.array([1.0, 1.3, 2.0])
"""Errors along x are averaged over these multiples of the slowest Rayleigh wave's speed, since the
differences must serve faster waves too.
"""
_BANDS = np.arange(8, 25) / 10
"""The differences along x are fitted up to one of these wavenumbers, in radians per cell."""
_BINS = 50
"""Errors are summed over this many bins of the spectrum."""
_NEGLIGIBLE = 1e-6
"""The bins leave out this fraction of the energy, at the top of the spectrum."""
_TYPICAL_PATH = 0.5
"""Phase errors are summed over this fraction of the longest path. Surface waves do not spread in
two dimensions, so all offsets count alike.
"""
_FADED = 2.5
"""Waves that have lost more than this many nepers no longer count in a trace."""
_ERROR_BUDGET = 0.6
"""The columns, the rows and Q may each err by this fraction of the tolerance. Their three errors
add in squares.
"""
_ROW_ERROR = 0.002
"""The relative error in the speed of a Rayleigh wave of one radian per row, in layered ground."""
_DOUBLING = 1.2
"""The rows may double in height within this many of the dominant wavelength."""
_MOST_GROWTH = 1.25
"""A row is at most this many times as high as the one above it."""
_TAIL_PER_DECADE = 0.6
"""For each decade of accuracy, this many dominant wavelengths of the deepest ground lie above the
absorbing rows.
"""
_ROWS_PER_DECADE = 6
"""Each decade of accuracy takes this many absorbing rows."""
_FEWEST_BELOW = 6
"""There are at least this many absorbing rows."""
_SMOOTHING_ROWS = 1.5
"""The rows' heights are smoothed by a Gaussian of this standard deviation, in rows."""
_FEWEST_ROWS = 8
_MOST_ROWS = 1000
_MARGIN = 2
"""This many cells lie between the stations and the absorbing layers, which begin gently."""
_SIDE_CELLS = 14
"""Each side's absorbing layer has this many columns, the most that fit in one vector's strip."""
_STABILITY_MARGIN = 0.99
"""The time step is this fraction of the longest stable one."""


def design_mesh(
    demand: Demand, physics: Physics, settings: SolverSettings, shrink: float = 1.0
) -> SolidMesh:
    _refuse_unsupported(demand, physics, settings)
    strata = demand.extremes.solid
    assert strata
    tolerance = demand.tolerance * min(shrink, 1) ** 3
    decades = -np.log10(tolerance)
    widest, top = _largest_cells(demand)
    spacing = design.round_down(shrink * (settings.spacing or widest))
    x = np.r_[demand.points[:, 0], demand.span or ()]
    sides = settings.pml or _SIDE_CELLS
    left = min(x.min(), demand.points[:, 0].min() - _MARGIN * spacing)
    right = max(x.max(), demand.points[:, 0].max() + _MARGIN * spacing)
    cells = (right - left) / spacing + 1 + 2 * sides
    nx = max(int(np.ceil(cells / LANES)) * LANES, 2 * side_strip(sides))
    heights = _heights(demand, strata, top * spacing / widest, spacing, decades)
    below = settings.pml or max(round(_ROWS_PER_DECADE * decades), _FEWEST_BELOW)
    mesh = SolidMesh(
        spacing=spacing,
        x0=float((left + right - (nx - 1 - 2 * sides) * spacing) / 2),
        z0=0.0,
        nx=nx,
        nz=len(heights) + below,
        step=min(spacing, heights[0]) / demand.fastest,
        order=ORDER,
        pml=sides,
        free_surface=True,
        fastest=HEADROOM * demand.fastest,
        frequency=float(f"{demand.spectrum.dominant:.3g}"),
        staggered=True,
        heights=heights,
        band=float(_BANDS[_column_errors(demand, np.array([spacing]))[:, 0].argmin()]),
        attenuation=StandardLinearSolids(),
    )
    design.refuse_huge(mesh, demand)
    averages = RowAverages(mesh.rows, strata)
    mesh = replace(mesh, step=_stable_step(mesh, averages))
    if loss := demand.extremes.loss:
        allowed = 2 * _ERROR_BUDGET * tolerance / float(_radians(demand, demand.spectrum.dominant))
        reference = demand.extremes.reference_frequency
        attenuation = fit_standard_linear_solids(
            demand.spectrum, mesh.step, loss, reference, allowed
        )
        mesh = replace(mesh, attenuation=attenuation)
        mesh = replace(mesh, step=min(mesh.step, _stable_step(mesh, averages)))
    return replace(mesh, step=min(settings.step or np.inf, float(f"{mesh.step:.4g}")))


def check_settings(demand: Demand, physics: Physics, settings: SolverSettings) -> None:
    """Refuse a user's spacing that cannot carry the band, or a step that is unstable."""
    design.refuse_coarse(demand, settings, needed=3)
    mesh = design_mesh(demand, physics, settings)
    # A missing compiler shows now, and workers that fork from us find the kernel loaded.
    load_kernel(kernel_spec(mesh, settings.dtype))
    design.refuse_unstable(mesh, settings)


def _refuse_unsupported(demand: Demand, physics: Physics, settings: SolverSettings) -> None:
    needs = {
        "a free surface": physics.free_surface,
        "a force for its source": physics.force_source,
        "geophones for its receivers": physics.geophones,
        "a line source, to which a point's records can be corrected": not physics.point_source,
        "every station on or under the surface": demand.points[:, 1].min() >= 0,
        f"solver.order = {ORDER}, or none": settings.order in (None, ORDER),
        f"solver.pml of {ORDER // 2} or more, or none": (settings.pml or ORDER) >= ORDER // 2,
    }
    if lacking := [need for need, met in needs.items() if not met]:
        raise InputError(f"The grid solver of elastic ground needs {'; and '.join(lacking)}.")


def _radians(demand: Demand, frequency: NDArray | float) -> NDArray:
    """The phase over which the waves that make up the traces have gathered errors."""
    aperture = np.ptp(demand.points, axis=0).max()
    travel = _TYPICAL_PATH * min(demand.duration, aperture / demand.slowest)
    assert demand.extremes.solid
    nepers_per_radian = demand.extremes.solid.loss.min() / 2
    return 1 / np.hypot(1 / (2 * np.pi * frequency * travel + 1), nepers_per_radian / _FADED)


def _carried(demand: Demand) -> tuple[NDArray, NDArray, NDArray]:
    """The slowest waves' wavenumbers, with their phases and their fractions of the energy."""
    spectrum = demand.spectrum
    edges = np.linspace(0, spectrum.quantile(1 - _NEGLIGIBLE), _BINS + 1)
    energy = np.diff(np.interp(edges, spectrum.frequency, np.cumsum(spectrum.signal)))
    frequency = (edges[1:] + edges[:-1]) / 2
    k = 2 * np.pi * frequency / (_RAYLEIGH * demand.slowest)
    return k, _radians(demand, frequency), energy / energy.sum()


def _trace_error(slips: NDArray, fractions: NDArray) -> NDArray:
    """A trace's relative error from its phase errors. A slip of a radian is simply wrong."""
    return np.sqrt(np.minimum(slips**2, 2) @ fractions)


def _column_errors(demand: Demand, spacings: NDArray) -> NDArray:
    """The traces' error from the differences along x, stored (band, spacing)."""
    k, radians, fractions = _carried(demand)
    kh = np.minimum(spacings[:, None, None] * k / _SPEEDS[:, None], np.pi)
    slips = np.array([radians * (modified_wavenumber(band, kh) / kh - 1) for band in _BANDS])
    return np.sqrt(np.mean(_trace_error(slips, fractions) ** 2, axis=2))


def _largest_cells(demand: Demand) -> tuple[float, float]:
    """The largest column spacing and top row height whose errors each stay within budget."""
    sizes = demand.slowest / demand.spectrum.dominant * np.geomspace(0.01, 0.3, 80)
    k, radians, fractions = _carried(demand)
    by_rows = _trace_error(_ROW_ERROR * radians * np.outer(sizes, k) ** 2, fractions)
    spacing, top = (
        float(sizes[errors <= _ERROR_BUDGET * demand.tolerance].max(initial=sizes[0]))
        for errors in (_column_errors(demand, sizes).min(axis=0), by_rows)
    )
    return min(spacing, demand.largest_spacing), top


def _heights(
    demand: Demand, strata: Strata, top: float, spacing: float, decades: float
) -> tuple[float, ...]:
    """The heights of the rows above the absorbing ones.

    Surface waves that reach deep are long, but body waves are as short as the ground allows.
    """
    slowest_below = np.minimum.accumulate(strata.slowest[::-1])[::-1].clip(demand.slowest)
    caps = spacing * slowest_below / demand.slowest
    doubling = _DOUBLING * demand.slowest / demand.spectrum.dominant
    # A surface wave whose tail lay in the absorbing rows would lose energy all along the line.
    tail = _TAIL_PER_DECADE * decades * slowest_below[-1] / demand.spectrum.dominant
    deepest = demand.points[:, 1].max()
    heights = [min(top, caps[0])]
    z = 0.0
    while len(heights) < _FEWEST_ROWS or z < max(
        demand.depth, tail, deepest + _MARGIN * heights[-1]
    ):
        z += heights[-1]
        wanted = top * (1 + z / doubling) if z < max(demand.depth, deepest) else np.inf
        cap = caps[np.searchsorted(strata.top, z, side="right") - 1]
        heights.append(min(wanted, cap, _MOST_GROWTH * heights[-1]))
        if len(heights) > _MOST_ROWS:
            raise InputError(
                f"The solver would need over {_MOST_ROWS} rows, from {top:.3g} m high. Check the "
                "units of the geometry, or lower misfit.high_cut or the model's depth."
            )
    # A sudden change of height would echo. An odd mirror keeps the growth at both ends.
    padded = np.pad(np.log(heights), _FEWEST_ROWS - 1, mode="reflect", reflect_type="odd")
    smooth = gaussian_filter1d(padded, _SMOOTHING_ROWS)[_FEWEST_ROWS - 1 : 1 - _FEWEST_ROWS]
    return tuple(float(f"{height:.4g}") for height in np.exp(smooth))


def _stable_step(mesh: SolidMesh, averages: RowAverages) -> float:
    """The time step that the fastest mode of the stiffest ground allows, at any rigidity."""
    k = modified_wavenumber(mesh.band, np.array(np.pi)) / mesh.spacing * np.eye(mesh.nz)
    stiffest = (
        HEADROOM**2 * averages.stiffest * mesh.attenuation.stiffening(averages.loss, mesh.step)
    )
    weight = np.sqrt(stiffest * mesh.rows.sizes)[..., None]
    weight[NODE, 0] = 0
    # Each acts on the motion down and then along.
    xx = np.c_[0 * k, k]
    zz = np.c_[mesh.slopes[HALF], 0 * k]
    xz = np.c_[-k, mesh.slopes[NODE]]
    lightness = (averages.density * mesh.rows.sizes).ravel() ** -0.5
    quickest = 0.0
    for ratio in (0, LEAST_RATIO**-2):
        normal = [zz + (1 - 2 * ratio) * xx, np.sqrt(4 * ratio * (1 - ratio)) * xx]
        roots = np.vstack([*(weight[HALF] * normal), np.sqrt(ratio) * weight[NODE] * xz])
        roots *= lightness
        quickest = max(quickest, np.linalg.eigvalsh(roots.T @ roots)[-1])
    return float(_STABILITY_MARGIN * 2 / np.sqrt(quickest))
