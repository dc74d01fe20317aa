"""The times of a series of arrays, however they are written."""

import re
from typing import Any

import numpy as np

from sunvolt._base.errors import InputError
from sunvolt._base.frames import Array
from sunvolt._base.notes import Note
from sunvolt._base.spellings import squeezed, text_of
from sunvolt._base.times import DAY, EPOCH, MJD_OF_EPOCH, to_seconds
from sunvolt._base.units import in_units
from sunvolt._series.entries import Entry

_EPOCH_AS = {"Julian": MJD_OF_EPOCH + 2400000.5, "modified Julian": MJD_OF_EPOCH}
_JULIAN_WORDS = {"modified Julian": "mjd|modifiedjulian", "Julian": "jd|julian"}
_YEARS = (-25, 57)  # around the epoch, in which unlabelled numbers may be Julian dates


def seconds_of(entry: Entry) -> tuple[Array, bool, list[Note]]:
    """Times as seconds, whether those are dates on the package's clock, and any doubt."""
    if hasattr(entry.values, "isot"):  # an astropy Time
        return _dates(entry.values.reshape(-1)), True, []
    values = entry.values.to_value("s") if hasattr(entry.values, "sec") else entry.read()
    if isinstance(values, list | tuple):
        values = [
            in_units(each, "s", "time")
            if hasattr(each, "to_value") and not hasattr(each, "isot")
            else each
            for each in values
        ]
    values = np.asarray(values)
    if values.dtype.kind == "O" and values.size and hasattr(values.flat[0], "total_seconds"):
        values = values.astype("timedelta64[us]")
    if values.dtype.kind in "Mm":
        dated = values.dtype.kind == "M"
        return (
            (values - np.datetime64(EPOCH) if dated else values) / np.timedelta64(1, "s"),
            dated,
            [],
        )
    if values.dtype.kind in "SUO":
        return _dates(values.reshape(-1)), True, []
    if values.dtype.kind not in "iuf":
        raise InputError(f"time must hold seconds or dates, not {values.dtype}")
    return _from_numbers(entry, values.astype(float))


def _dates(values: Any) -> Array:
    return np.array([to_seconds(text_of(v) if isinstance(v, bytes | str) else v) for v in values])


def _from_numbers(entry: Entry, values: Array) -> tuple[Array, bool, list[Note]]:
    if since := re.fullmatch(r"(\w+) +since +(.+)", entry.unit, re.IGNORECASE):
        elapsed = values * entry.with_unit(since[1]).factor("s")
        # CF's dates are read as they stand, like xarray's, whatever zone they name.
        zero = re.sub(r"\s*(UTC?|Z|\+00:?00)$", "", since[2], flags=re.IGNORECASE)
        text = (
            f"{entry.name} says UTC, but was read as TAI, as xarray's dates are. TAI is about 35 s "
            "ahead. To have it converted, give an astropy Time."
        )
        notes = [Note("labels", text, warning=False)] * (zero != since[2])
        return np.round(to_seconds(zero) + elapsed, 6), True, notes
    for kind, words in _JULIAN_WORDS.items():
        if re.search(words, squeezed(f"{entry.name} {entry.unit}")):
            return _julian(values, kind), True, []
    if not entry.unit and values.ndim == 1 and values.size > 1:
        # As seconds, these would be a few hundredths apart, and begin long after zero.
        step = np.median(np.abs(np.diff(values)))
        for kind, epoch in _EPOCH_AS.items():
            years = (values - epoch) / 365.25
            if (
                0 < step < (2 if kind == "Julian" else 0.1)
                and _YEARS[0] < years.min()
                and years.max() < _YEARS[1]
            ):
                text = (
                    f"{entry.name} has no unit, and was read as {kind} dates: as seconds it would "
                    f"have a cadence of {step:.3g} s. Give it a unit to settle that."
                )
                return _julian(values, kind), True, [Note("labels", text)]
    return values * entry.factor("s"), False, []


def _julian(days: Array, kind: str) -> Array:
    """In double precision a Julian date resolves 40 microseconds."""
    return np.round((days - _EPOCH_AS[kind]) * DAY, 3)
