"""Python's, NumPy's and pandas' values, made plain without changing what they stand for."""

import numbers
import reprlib
import sys
from collections.abc import Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeGuard

from packhorse.errors import InputError

# The usual ones first, as they are the quickest to test for.
_NUMBERS = (float, int, Decimal, numbers.Real)


def is_of(value: object, module: str, *names: str) -> bool:
    """`isinstance` without an import: no value is of a module that has not been loaded."""
    return module in sys.modules and isinstance(value, tuple(getattr(sys.modules[module], name) for name in names))


def is_number(value: object) -> bool:
    return isinstance(value, _NUMBERS) and not isinstance(value, bool)


def is_flag(value: object) -> bool:
    return isinstance(value, bool) or is_of(value, "numpy", "bool_")


def is_list(value: object) -> TypeGuard[Iterable[Any]]:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def number(value: Any, field: str) -> int | float:
    """Refuses one that a double would round, as a rounded size could fit where the true one does not."""
    if type(value) is float or (type(value) is int and abs(value) < 2**53):
        return value
    if not is_number(value):
        raise unexpected(value, field, "a number")
    if not isinstance(value, numbers.Rational | Decimal):
        # Through its text, since the 32-bit 0.1 is not the 64-bit one.
        return float(str(value))
    try:
        exact = Fraction(value)
        if Fraction(repr(float(exact))) == exact:
            return int(exact) if exact.denominator == 1 else float(exact)
    except (OverflowError, ValueError):
        raise InputError(field, "must be a finite number") from None
    raise InputError(field, f"{value} has more digits than a double holds; round it")


def digits(value: Any, field: str) -> str:
    """A number without an exponent, and a whole one without a point."""
    shortest = repr(number(value, field))
    return (format(Decimal(shortest), "f") if "e" in shortest else shortest).removesuffix(".0")


def text(value: Any, field: str) -> str:
    """A name. Numbers serve as names too."""
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return str(int(value))
    if is_number(value):
        return digits(value, field)
    if not isinstance(value, str):
        raise unexpected(value, field, "text")
    try:
        return value.encode().decode()
    except UnicodeEncodeError:
        raise unexpected(value, field, "valid Unicode") from None


def unexpected(value: object, field: str, wanted: str) -> InputError:
    return InputError(field, f"expected {wanted}, not {reprlib.repr(value)}")
