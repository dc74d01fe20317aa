"""Units. Inside the package: G, km, s, and G km/s for the electric field."""

import re
from math import pi
from typing import Any

from sunvolt._base.errors import InputError

CM_PER_KM = 1e5
KM_PER_M = 1e-3

#: What turns a product of internal quantities into the field's customary unit.
VOLTS_PER_CM = 1e-3  # E
POYNTING_FLUX = CM_PER_KM / (4 * pi)  # E x B, to erg / (cm^2 s)
HELICITY_FLUX = CM_PER_KM**2  # A x E, to Mx^2 / (cm^2 s)

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def with_carets(unit: str) -> str:
    """'Mx2/s' as 'Mx^2/s', for plain text."""
    return re.sub(r"(?<=[a-zA-Z])(?=\d)", "^", unit)


def with_powers(unit: str) -> str:
    """'V/cm' as 'V cm-1', for FITS and for print."""
    return re.sub(r"/(\w+)$", r" \1-1", unit)


def power_of_ten(power: int) -> str:
    return "10" + str(power).translate(_SUPERSCRIPTS)


def unit_text(unit: str, power: int = 0) -> str:
    """A stored unit, such as 'erg cm-2 s-1', with its powers raised and a factor before it."""
    raised = re.sub(r"(?<=[a-zA-Z])-?\d", lambda run: run[0].translate(_SUPERSCRIPTS), unit)
    return " ".join([power_of_ten(power)] * bool(power) + [raised] * (unit != "1"))


def in_units(value: Any, unit: str, name: str) -> Any:
    """The bare value of a Quantity in `unit`. Anything else is taken to be in `unit` already."""
    if not hasattr(value, "to_value"):
        return value
    from astropy import units

    # HMI writes gauss as Mx/cm^2.
    same = [(units.G, units.Mx / units.cm**2)]
    try:
        return value.to_value(unit, equivalencies=same)
    except units.UnitConversionError:
        raise InputError(f"{name} is in {value.unit}, which cannot be turned into {unit}") from None


def number_in(value: Any, unit: str, name: str) -> float:
    """One finite number in `unit`, from a number or a Quantity."""
    bare = in_units(value, unit, name)
    try:
        number = float(bare)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be one number, not {value!r}") from None
    if not abs(number) < float("inf"):
        raise InputError(f"{name} must be finite, not {number}")
    return number
