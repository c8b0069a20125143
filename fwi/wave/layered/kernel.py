"""The response of flat layers at each frequency and wavenumber.

Motion is (U sin kx, W cos kx) exp(i w t), with J1 and J0 in their place for a point source. The
impedance Z is the symmetric 2 x 2 matrix of force over motion that some ground presents. With
nu = sqrt(k^2 - w^2 / v^2) for P and for S waves, a half-space has

    Z(P, S) = rho w^2 / (k^2 - P S) [[P, -k], [-k, S]] + 2 mu k [[0, 1], [1, 0]]

at P = nu_p and S = nu_s. A layer whose two faces move as mirror images has the same form, with
P = nu_p tanh(nu_p h / 2) and S = nu_s coth(nu_s h / 2); with tanh and coth swapped they move
oppositely. Their half sum A and half difference B carry Z across it:

    Z <- A - B (A + Z mirrored)^-1 B

This eliminates, one layer at a time, the layer stiffness matrices of Kausel and Roesset (1981).

Only decaying exponentials appear, so any thickness is stable. An instrument is a row `a` whose
product with the motion is its reading, and it is carried along too. By reciprocity a source is
such a row as well, and the response is a_upper (Z_above + Z_below)^-1 a_lower.

Each loop over `LANES` wavenumbers compiles to vector instructions. That is why the state lies at
constant offsets in one array.
"""

import math

import numpy as np
from numpy.typing import NDArray

from fwi.compiled import compiled, inlined
from fwi.wave.layered.arithmetic import decay, over, root

VERTICAL, INLINE, PRESSURE = range(3)
LANES = 16
_FAR = 1e30
"""This depth, in m, stands for infinity."""
_THINNEST = 1e-9
"""A layer thinner than this, in m, is skipped."""
_NO_SHEAR = 1e-20
"""This stands for a fluid's horizontal impedance of zero, which would be divided by."""

_K, _NU_P, _NU_S, _FADE_P, _FADE_S, _XX, _XZ, _ZZ, _AX, _AZ = range(0, 20 * LANES, 2 * LANES)
_STATE = 10 * LANES
"""Added to the offset of Z or `a`, it gives the copy that is kept of the ground below."""
_WORK = _XX + 2 * _STATE
_TOP, _VP, _VS, _DENSITY, _LOSS = range(5)
"""The rows of a medium. The loss is 1 / Q."""


@compiled
def respond(
    media: NDArray,
    reference: float,
    free_surface: bool,
    upper: tuple[float, int],
    lower: tuple[float, int],
    omega: NDArray,
    path: NDArray,
    counts: NDArray,
    unseen: float,
    out: NDArray,
) -> None:
    """Fill `out`, (media, frequencies, 1 + wavenumbers), with `counts` terms from column 1 on.

    `media` is (media, 5, layers), and `reference` the angular frequency at which it holds. Each
    station is a depth and a kind. Layers behind a round-trip decay of exp(-unseen) are skipped.
    """
    work = np.zeros(_WORK)
    moduli = np.empty((4, media.shape[2]), np.complex128)
    surface = 0.0 if free_surface else -_FAR
    for m, medium in enumerate(media):
        for f, w in enumerate(omega):
            _moduli(medium, w, reference, moduli)
            for first in range(0, counts[m, f], LANES):
                for i in range(LANES):
                    _put(work, _K, i, path[first + i])
                work[_XX : _XX + _STATE] = 0
                seen = _layers_seen(medium, moduli, lower[0], path[first].real, unseen)
                _carry(work, medium, moduli, seen, _FAR, lower[0])
                _instrument(work, medium, moduli, lower, 1.0)
                if lower[0] > upper[0]:
                    _carry(work, medium, moduli, seen, lower[0], upper[0])
                for i in range(_XX, _XX + _STATE):
                    work[i + _STATE], work[i] = work[i], 0.0
                if upper[0] > surface:
                    _carry(work, medium, moduli, seen, surface, upper[0])
                for i in range(_XZ, _ZZ):  # That was in a frame that points upward.
                    work[i] = -work[i]
                _instrument(work, medium, moduli, upper, -1.0)
                _join(work)
                for i in range(LANES):
                    out[m, f, 1 + first + i] = _get(work, _AZ, i)


@compiled
def _moduli(medium: NDArray, w: complex, reference: float, out: NDArray) -> None:
    """(w / vp)^2, (w / vs)^2, rho w^2 and mu of each layer, with constant Q (Kjartansson 1979)."""
    turn = np.log(1j * w / reference)
    for j in range(medium.shape[1]):
        loss = math.atan(medium[_LOSS, j])
        stiffening = np.exp(2 / math.pi * loss * turn) * math.cos(loss / 2) ** 2
        wave = w * w * over(stiffening)
        out[0, j] = wave * medium[_VP, j] ** -2
        out[1, j] = wave * (medium[_VS, j] or medium[_VP, j]) ** -2
        out[2, j] = medium[_DENSITY, j] * w * w
        out[3, j] = medium[_DENSITY, j] * medium[_VS, j] ** 2 * stiffening


@inlined
def _layers_seen(medium: NDArray, moduli: NDArray, depth: float, k: float, unseen: float) -> int:
    """How many layers, from the top, send waves of wavenumber `k` back to `depth`."""
    for j in range(1, medium.shape[1]):
        thickness = medium[_TOP, j] - max(medium[_TOP, j - 1], depth)
        unseen -= 2 * max(thickness, 0.0) * math.sqrt(max(k * k - moduli[1, j - 1].real, 0.0))
        if unseen < 0:
            return j
    return medium.shape[1]


@compiled
def _carry(
    work: NDArray, medium: NDArray, moduli: NDArray, layers: int, start: float, end: float
) -> None:
    """Carry the state from depth `start` to depth `end`, as if there were only `layers`."""
    for step in range(layers):
        j = step if start < end else layers - 1 - step
        top = medium[_TOP, j] if j else -_FAR
        bottom = medium[_TOP, j + 1] if j + 1 < layers else _FAR
        thickness = min(bottom, max(start, end)) - max(top, min(start, end))
        if thickness > _THINNEST:
            _waves(work, moduli[0, j], moduli[1, j], thickness)
            if medium[_VS, j] == 0:
                _fluid(work, moduli[2, j])
            elif thickness > _FAR / 2:
                _half_space(work, moduli[2, j], moduli[3, j])
            else:
                _solid(work, moduli[2, j], moduli[3, j])


@inlined
def _waves(work: NDArray, p_squared: complex, s_squared: complex, thickness: float) -> None:
    for i in range(LANES):
        k = _get(work, _K, i)
        _put(work, _NU_P, i, root(k * k - p_squared))
        _put(work, _NU_S, i, root(k * k - s_squared))
    if thickness > _FAR / 2:
        work[_FADE_P:_XX] = 0
        return
    for i in range(LANES):
        _put(work, _FADE_P, i, decay(_get(work, _NU_P, i), thickness))
        _put(work, _FADE_S, i, decay(_get(work, _NU_S, i), thickness))


@inlined
def _half_space(work: NDArray, inertia: complex, mu: complex) -> None:
    for i in range(LANES):
        k, p, s = _get(work, _K, i), _get(work, _NU_P, i), _get(work, _NU_S, i)
        scale = inertia * over(k * k - p * s)
        _put(work, _XX, i, scale * p)
        _put(work, _XZ, i, (mu + mu - scale) * k)
        _put(work, _ZZ, i, scale * s)


@inlined
def _solid(work: NDArray, inertia: complex, mu: complex) -> None:
    for i in range(LANES):
        k, p, s = _get(work, _K, i), _get(work, _NU_P, i), _get(work, _NU_S, i)
        fade_p, fade_s = _get(work, _FADE_P, i), _get(work, _FADE_S, i)
        # Products of 1 +- exp(-nu h) stand for tanh and coth, which saves four divisions.
        both, gap, total = fade_p * fade_s, fade_p - fade_s, fade_p + fade_s
        plus, minus, rise, fall = 1 + both + total, 1 + both - total, 1 - both + gap, 1 - both - gap
        even = 0.5 * inertia * over(k * k * rise - p * s * fall)
        odd = 0.5 * inertia * over(k * k * fall - p * s * rise)
        e_xx, e_xz, e_zz = even * minus, even * rise, even * plus
        o_xx, o_xz, o_zz = odd * plus, odd * fall, odd * minus
        a_xx, a_xz, a_zz = p * (e_xx + o_xx), k * (mu + mu - e_xz - o_xz), s * (e_zz + o_zz)
        b_xx, b_xz, b_zz = p * (e_xx - o_xx), k * (o_xz - e_xz), s * (e_zz - o_zz)
        m_xx, m_xz = a_xx + _get(work, _XX, i), a_xz - _get(work, _XZ, i)
        m_zz = a_zz + _get(work, _ZZ, i)
        scale = over(m_xx * m_zz - m_xz * m_xz)
        t_xx, t_xz = m_zz * b_xx - m_xz * b_xz, m_zz * b_xz - m_xz * b_zz
        t_zx, t_zz = m_xx * b_xz - m_xz * b_xx, m_xx * b_zz - m_xz * b_xz
        _put(work, _XX, i, a_xx - scale * (b_xx * t_xx + b_xz * t_zx))
        _put(work, _XZ, i, a_xz - scale * (b_xx * t_xz + b_xz * t_zz))
        _put(work, _ZZ, i, a_zz - scale * (b_xz * t_xz + b_zz * t_zz))
        across, down = scale * _get(work, _AX, i), scale * _get(work, _AZ, i)
        _put(work, _AX, i, down * t_zx - across * t_xx)
        _put(work, _AZ, i, down * t_zz - across * t_xz)


@inlined
def _fluid(work: NDArray, inertia: complex) -> None:
    for i in range(LANES):
        # Ground slips freely along a fluid, so its horizontal motion follows from the vertical.
        slip = _get(work, _XZ, i) * over(_get(work, _XX, i))
        beyond = _get(work, _ZZ, i) - slip * _get(work, _XZ, i)
        reading = _get(work, _AZ, i) - slip * _get(work, _AX, i)
        own, fade = -inertia * over(_get(work, _NU_P, i)), _get(work, _FADE_P, i)
        plus, minus = 1 + fade * fade, 1 - fade * fade
        scale = own * over(own * plus + beyond * minus)
        _put(work, _ZZ, i, scale * (beyond * plus + own * minus))
        _put(work, _AZ, i, scale * reading * (fade + fade))
        for zero in (_XX, _XZ, _AX):
            _put(work, zero, i, 0j)


@inlined
def _instrument(
    work: NDArray, medium: NDArray, moduli: NDArray, station: tuple[float, int], side: float
) -> None:
    """Set the row `a` from the impedance below the station (`side` 1) or above it (-1)."""
    depth, kind = station
    # On an interface, such as the seabed, a hydrophone lies above and a geophone below.
    depth += -_THINNEST if kind == PRESSURE else _THINNEST
    j = 0
    while j + 1 < medium.shape[1] and medium[_TOP, j + 1] < depth:
        j += 1
    p_squared, inertia, mu = moduli[0, j], moduli[2, j], moduli[3, j]
    work[_AX : _AX + 4 * LANES] = 0
    if kind == VERTICAL or (kind == INLINE and medium[_VS, j] > 0):
        first = _AZ if kind == VERTICAL else _AX
        work[first : first + LANES] = 1
        return
    bulk_fraction = 1 - 4 / 3 * mu * p_squared / inertia
    for i in range(LANES):
        k = _get(work, _K, i)
        factor = bulk_fraction if kind == PRESSURE else -k * over(inertia)
        _put(work, _AX, i, factor * (side * _get(work, _XZ, i) - 2 * mu * k))
        _put(work, _AZ, i, factor * side * _get(work, _ZZ, i))


@inlined
def _join(work: NDArray) -> None:
    """Leave the response in place of `a`."""
    for i in range(LANES):
        xx = _get(work, _XX, i) + _get(work, _XX + _STATE, i) + _NO_SHEAR
        xz = _get(work, _XZ, i) + _get(work, _XZ + _STATE, i)
        zz = _get(work, _ZZ, i) + _get(work, _ZZ + _STATE, i)
        across, down = _get(work, _AX + _STATE, i), _get(work, _AZ + _STATE, i)
        total = _get(work, _AX, i) * (zz * across - xz * down)
        total += _get(work, _AZ, i) * (xx * down - xz * across)
        _put(work, _AZ, i, total * over(xx * zz - xz * xz))


@inlined
def _get(work: NDArray, offset: int, i: int) -> complex:
    return complex(work[offset + i], work[offset + LANES + i])


@inlined
def _put(work: NDArray, offset: int, i: int, value: complex) -> None:
    work[offset + i], work[offset + LANES + i] = value.real, value.imag
