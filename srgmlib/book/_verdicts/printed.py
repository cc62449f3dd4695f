"""A number as a paper prints it, which stands for every value that has those digits."""

import math
import re
from decimal import Decimal, InvalidOperation

from srgmlib._base.errors import InputError


def _decimal(printed: str) -> Decimal:
    """Read a number as printed. A percentage stays in percent."""
    try:
        number = Decimal(re.sub(r"\s*%$|(?<=\d),(?=\d{3}(?!\d))", "", printed).replace("−", "-"))
    except InvalidOperation:
        number = Decimal("NaN")
    if not number.is_finite():
        raise InputError(f"{printed!r} is not one number, such as 80.9, 80.9% or 4e-3.")
    return number


def as_number(printed: str) -> float:
    """Return a printed number's value."""
    return float(_decimal(printed))


def last_digit(printed: str) -> float:
    """Return one unit of a printed number's last digit."""
    return float(10.0 ** int(_decimal(printed).as_tuple().exponent))


def as_a_paper_could_print(low: float, high: float, unit: float) -> tuple[float, float]:
    """Widen a range by what rounding or truncation can do, given one unit of the last digit.

    Rounding moves a number by up to half a unit either way. Truncation moves it by up to a whole
    unit, but only toward zero.
    """
    lowest = max(low - unit, 0) if low >= 0 else low - unit / 2
    highest = min(high + unit, 0) if high < 0 else high + unit / 2
    return lowest, highest


def as_printed(value: float, printed: str) -> str:
    """Format a number to the digits of the printed one."""
    if not math.isfinite(value):
        return "no value" if math.isnan(value) else "never"
    if not re.fullmatch(r"[\d.,e-]+%?", printed):
        return f"{value:.6g}"
    decimals = max(0, round(-math.log10(last_digit(printed))))
    if "e" in printed or (0 < abs(value) < 0.5 * 10**-decimals and decimals) or abs(value) > 1e7:
        return with_exponent(value)
    return f"{value:.{decimals}f}"


def with_exponent(value: float) -> str:
    """Format a number to three digits, as in 1.25e-4."""
    return re.sub(r"e\+?(-?)0*(?=\d)", r"e\1", f"{value:.2e}") if value else "0"
