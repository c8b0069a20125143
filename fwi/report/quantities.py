"""Numbers as people read them, from millimetres and microseconds to kilometres and hours."""

import math
from typing import NamedTuple

from fwi.display import percent

MISSING = "\N{EN DASH}"


class Unit(NamedTuple):
    symbol: str
    size: float
    """The size is in SI units."""


def length_unit(extent: float) -> Unit:
    if extent < 1:
        return Unit("mm", 1e-3)
    return Unit("m", 1) if extent < 5000 else Unit("km", 1e3)


def time_unit(extent: float) -> Unit:
    if extent < 1e-3:
        return Unit("µs", 1e-6)
    return Unit("ms", 1e-3) if extent < 0.5 else Unit("s", 1)


def frequency_unit(hertz: float) -> Unit:
    if hertz >= 1e6:
        return Unit("MHz", 1e6)
    return Unit("kHz", 1e3) if hertz >= 1e3 else Unit("Hz", 1)


def percentage(fraction: float | None) -> str:
    """Write a fraction in percent, from 0 to 100, or a dash if it is unknown."""
    return percent(fraction) if fraction is not None and math.isfinite(fraction) else MISSING


def number(value: float, digits: int = 3) -> str:
    """Write at least `digits` significant digits, with an exponent only at the extremes."""
    if not math.isfinite(value):
        return MISSING
    if value and not 1e-3 <= abs(value) < 1e9:
        return f"{value:.{digits - 1}e}"
    return f"{value:.{decimals(value, digits)}f}"


def decimals(value: float, digits: int) -> int:
    """Count the decimal places that show `digits` significant digits of `value`."""
    if not value or not math.isfinite(value):
        return 0
    return max(0, digits - 1 - math.floor(math.log10(abs(value))))


def frequency(hertz: float) -> str:
    if not math.isfinite(hertz):
        return "full band"
    symbol, size = frequency_unit(hertz)
    return f"{hertz / size:.3g} {symbol}"


def duration(seconds: float) -> str:
    if not math.isfinite(seconds):
        return MISSING
    if seconds >= 2 * 3600:
        return f"{seconds / 3600:.1f} h"
    if seconds >= 5 * 60:
        return f"{seconds / 60:.1f} min"
    return f"{seconds:.1f} s"


def span(low: float, high: float) -> str:
    return f"{low:.0f} to {high:.0f}"


def count(value: float) -> str:
    return f"{value:,.0f}" if math.isfinite(value) else MISSING
