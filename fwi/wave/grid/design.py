"""Choose a mesh from the band, the velocities and the accuracy wanted."""

from dataclasses import replace

import numpy as np

from fwi.errors import InputError
from fwi.model.medium import HEADROOM
from fwi.wave.grid.kernel import load_kernel
from fwi.wave.grid.mesh import Mesh, side_strip
from fwi.wave.grid.points import RADIUS
from fwi.wave.grid.relaxation import fit_relaxation
from fwi.wave.grid.stencil import LANES, KernelSpec, courant_limit, symbol
from fwi.wave.interface import Demand, Physics, SolverSettings

MOST_NODES = 200_000_000
MOST_STEPS = 5_000_000
_STABILITY_MARGIN = 0.99
"""The time step is this fraction of the Courant limit."""
_CONTRAST_POWER = -0.1
"""A jump in density speeds up the shortest waves beside it. So the time step is multiplied by the
density ratio to this power.
"""
_ECHO_POWER = -0.2
"""A jump in density also strengthens the reflection that the grid blurs. So the spacing is
multiplied by the density ratio to this power.
"""
_DEFAULT_ORDER = 8
_THINNEST_PML = 4
_THICKEST_PML = 14
"""Unless the user sets it, the PML's thickness in cells stays within these two limits."""
_QUIET_PML = 12
"""It has at least so many cells where weak arrivals count."""
_TYPICAL_PATH = 0.25
"""Phase errors are summed over this fraction of the longest path, because geometric spreading makes
the short paths carry most of the energy.
"""
_TOP_QUANTILE = 0.95
"""A user's spacing must carry the frequency below which this fraction of the energy lies."""


def design_mesh(
    demand: Demand, physics: Physics, settings: SolverSettings, shrink: float = 1.0
) -> Mesh:
    order = settings.order or _DEFAULT_ORDER
    spacing = shrink * settings.spacing if settings.spacing else _spacing(demand, order, shrink)
    x, z = demand.points.T
    margin = RADIUS * spacing
    left, right = x.min() - margin, x.max() + margin
    if demand.span:
        left, right = min(left, demand.span[0]), max(right, demand.span[1])
    # A wave grazing the whole line meets the layer at an angle that grows with its thickness.
    cells = (right - left) / spacing
    # A shrunken mesh is asked for more accuracy, so its layer must not get thinner in metres.
    decades = -np.log10(demand.tolerance * min(shrink, 1) ** 3)
    thinnest = _QUIET_PML if demand.weak_arrivals else _THINNEST_PML
    pml = settings.pml or int(
        np.clip(max(np.sqrt(cells * decades) / 2, 4 * decades), thinnest, _THICKEST_PML)
    )
    nx = max(int(np.ceil((cells + 2 + 2 * pml) / LANES)) * LANES, 2 * side_strip(pml))

    # Most receivers are put on a row of nodes, where they need no interpolation in depth.
    depths, counts = np.unique(z, return_counts=True)
    anchor = 0.0 if physics.free_surface else depths[counts.argmax()]
    reach = np.where(depths == anchor, 1, RADIUS)
    if physics.geophones or physics.force_source:
        reach += RADIUS  # A depth derivative reaches further.
    rows = (depths - anchor) / spacing
    first = 0 if physics.free_surface else np.floor(min((rows - reach).min(), -anchor / spacing))
    first -= 0 if physics.free_surface else pml
    last = np.ceil(max((rows + reach).max(), (demand.depth - anchor) / spacing + 1)) + pml
    nz = max(int(last - first) + 1, 2 * pml + 4, order)

    fastest = HEADROOM * demand.fastest
    extremes = demand.extremes
    staggered = extremes.density_ratio > 1 or extremes.loss > 0
    stable = _STABILITY_MARGIN * courant_limit(order, staggered) * spacing / fastest
    stable *= extremes.density_ratio**_CONTRAST_POWER
    mesh = Mesh(
        spacing=spacing,
        x0=float((left + right - (nx - 1) * spacing) / 2),
        z0=float(anchor + first * spacing),
        nx=nx,
        nz=nz,
        step=min(settings.step or stable, stable),
        order=order,
        pml=pml,
        free_surface=physics.free_surface,
        fastest=fastest,
        frequency=float(f"{demand.spectrum.dominant:.3g}"),
        staggered=staggered,
    )
    if extremes.loss:
        loss = extremes.loss, extremes.reference_frequency
        stable /= fit_relaxation(demand.spectrum, stable, *loss).speed_up(extremes.loss)
        step = min(mesh.step, stable)
        mesh = replace(mesh, step=step, relaxation=fit_relaxation(demand.spectrum, step, *loss))
    refuse_huge(mesh, demand)
    return mesh


def check_settings(demand: Demand, physics: Physics, settings: SolverSettings) -> None:
    """Refuse a user's spacing that cannot carry the band, or a step that is unstable."""
    if demand.extremes.density_ratio > 1 and (physics.geophones or physics.force_source):
        raise InputError(
            "Where density varies, the grid solver has only pressure sources and hydrophones. "
            'For flat layers, set solver.kind = "layered".'
        )
    refuse_coarse(demand, settings, needed=4 if settings.order == 4 else 3)
    mesh = design_mesh(demand, physics, settings)
    # A missing compiler shows now, and workers that fork from us find the kernel loaded.
    load_kernel(KernelSpec("forward", mesh.order, mesh.strip, settings.dtype, mesh.equations))
    refuse_unstable(mesh, settings)


def refuse_huge(mesh: Mesh, demand: Demand) -> None:
    nx, nz, spacing = mesh.nx, mesh.nz, mesh.spacing
    if nx * nz > MOST_NODES or demand.duration / mesh.step > MOST_STEPS:
        raise InputError(
            f"The solver would need {nx} x {nz} nodes of {spacing:.3g} m and "
            f"{demand.duration / mesh.step:.3g} steps. Check the units of the geometry and of "
            "the source's frequency, or lower misfit.high_cut or raise the lower velocity bound."
        )


def refuse_coarse(demand: Demand, settings: SolverSettings, needed: int) -> None:
    top = demand.spectrum.quantile(_TOP_QUANTILE)
    if settings.spacing and (cells := demand.slowest / top / settings.spacing) < needed:
        raise InputError(
            f"solver.spacing = {settings.spacing:g} m gives {cells:.1f} cells per wavelength at "
            f"{demand.slowest:g} m/s and {top:.3g} Hz, and {needed} are needed. Use at most "
            f"{round_down(demand.slowest / top / needed):g} m, or leave solver.spacing out."
        )


def refuse_unstable(mesh: Mesh, settings: SolverSettings) -> None:
    if settings.step and settings.step > mesh.step:
        raise InputError(
            f"solver.step = {settings.step:g} s is unstable on {mesh.spacing:g} m cells at the "
            f"upper velocity bound. Use at most {round_down(mesh.step):g} s, or leave it out."
        )


def _spacing(demand: Demand, order: int, shrink: float) -> float:
    """The largest spacing at which the spectrum's mean error is within the tolerance."""
    spectrum = demand.spectrum
    weight = spectrum.signal / spectrum.signal.sum()
    frequency = spectrum.frequency[weight > 1e-9]
    weight = weight[weight > 1e-9]
    aperture = max(np.ptp(demand.points, axis=0).max(), 2 * demand.depth)
    travel = _TYPICAL_PATH * min(demand.duration, aperture / demand.slowest)
    spacings = demand.slowest / spectrum.dominant * np.geomspace(0.01, 0.4, 150)
    kh = np.minimum(2 * np.pi * np.outer(spacings, frequency) / demand.slowest, np.pi) + 1e-3
    phase = 2 * np.pi * frequency * travel * (1 - np.sqrt(symbol(order, kh)) / kh)
    interpolation = (kh / np.pi) ** 6
    error = np.sqrt(np.minimum(phase**2 + interpolation**2, 2) @ weight)
    best = spacings[error <= demand.tolerance].max(initial=spacings[0])
    if demand.extremes.sharp:
        best *= demand.extremes.density_ratio**_ECHO_POWER
    return round_down(shrink * min(best, demand.largest_spacing))


def round_down(value: float) -> float:
    """Round down to two significant digits, so that nearly equal demands share a mesh."""
    unit = 10.0 ** (np.floor(np.log10(value)) - 1)
    return float(f"{np.floor(value / unit + 1e-9) * unit:.2g}")
