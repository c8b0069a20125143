"""Complex functions without branches or calls, so that loops over them vectorise.

Numba's cache watches only the file of the function that it compiled: after changing this one,
touch kernel.py.
"""

import math

import numpy as np

from fwi.compiled import inlined

_TINY = 1e-150
_SERIES = tuple(1 / math.factorial(n) for n in range(8, -1, -1))
_FADED = 24.0
"""A decay is cut off at this many factors of e. More would take the series out of its range."""


@inlined
def over(z: complex) -> complex:
    """The reciprocal 1 / z, or 0 if z is 0."""
    scale = 1 / (z.real * z.real + z.imag * z.imag + _TINY)
    return complex(z.real * scale, -z.imag * scale)


@inlined
def root(z: complex) -> complex:
    """The square root of a number in the upper half-plane."""
    larger = math.sqrt(0.5 * (math.sqrt(z.real * z.real + z.imag * z.imag) + abs(z.real)))
    smaller = 0.5 * z.imag / larger
    return complex(larger, smaller) if z.real > 0 else complex(smaller, larger)


@inlined
def decay(nu: complex, thickness: float) -> complex:
    """exp(-nu h) to nine digits: the series for a 32nd of the exponent, squared five times."""
    turns = nu.imag * thickness / math.tau
    z = complex(-min(nu.real * thickness, _FADED) / 32, (np.rint(turns) - turns) * math.tau / 32)
    result = 0j
    for term in _SERIES:
        result = result * z + term
    for _ in range(5):
        result *= result
    return result
