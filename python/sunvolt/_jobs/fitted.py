"""Omega, U or an assumption's c, taken from a finished run for a boundary."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from sunvolt._base.errors import InputError
from sunvolt._base.frames import Grid
from sunvolt._base.notes import Note
from sunvolt._base.text import StrPath
from sunvolt._budget.rates import COMBINED
from sunvolt._methods.assumption import Assumption, method_of
from sunvolt._methods.method import Method
from sunvolt._options.inversion import Options
from sunvolt._output.result import Result, read_budget, result_of


def fitted_parameters(
    run: Result | StrPath, methods: Sequence[Method], options: Options, mask: float, vector: bool
) -> tuple[dict[str, float], list[Note]]:
    """The given values, and the run's for the parameters of `methods`.

    `mask` is the boundary's threshold, and `vector` tells whether its input has Bx and By.
    """
    where, meta = _metadata(run)
    entries = meta["parameters"]
    wanted = {method.parameter.name: method.parameter for method in methods if method.parameter}
    if not wanted:
        raise InputError(
            f"{methods[0].name} has no parameter to take from {where}; choose a method that has "
            "one, such as rotation or emergence"
        )
    for name, parameter in wanted.items():
        if name in options.given:
            raise InputError(f"{name} is given, and taken from {where} too; leave one of them out")
        if name not in entries:
            raise InputError(
                f"{where} has no value of {parameter.symbol}, since its methods are "
                f"{', '.join(meta['methods'])}; run again with the boundary's method among them"
            )
        if entries[name]["origin"] == "unfitted":
            raise InputError(f"{where} could not fit {parameter.symbol}; give the run a reference")
    _require_same_terms(where, meta, list(wanted))

    values = {name: parameter.checked(entries[name]["value"]) for name, parameter in wanted.items()}
    notes = []
    for name, parameter in wanted.items():
        origin, value = entries[name]["origin"], parameter.text(f"{values[name]:.3g}")
        text = f"{parameter.symbol} is {value}, as in {where} ({origin})."
        notes.append(Note("parameter", text, warning=origin == "paper"))
    notes += _differences(meta["settings"], options, mask, vector)
    return {**options.given, **values}, notes


def _metadata(run: Result | StrPath) -> tuple[str, Mapping[str, Any]]:
    """What to call the run in messages, and what its budget says of it."""
    if isinstance(run, Result) or not (path := Path(run).expanduser()).is_file():
        result = result_of(run)
        return f"the result in {result.folder}", result.budget.meta
    return str(path), read_budget(path, "name a run's folder, or the ECSV file of a fit").meta


def _require_same_terms(where: str, meta: Mapping[str, Any], wanted: Sequence[str]) -> None:
    """Values that were fitted together hold only together, and the others only alone."""
    if COMBINED.name not in meta["methods"]:
        if len(wanted) > 1:
            raise InputError(
                f"in {where} each parameter accounts for the whole budget alone; fit them together "
                "with 'sunvolt fit --to both', or choose rotation or emergence"
            )
    elif set(wanted) != set(meta["parameters"]):
        raise InputError(
            f"in {where}, {' and '.join(meta['parameters'])} were fitted together, and none holds "
            "alone; use --method combined for omega and u, or fit to energy or to helicity only"
        )


def _differences(
    settings: Mapping[str, Any], options: Options, mask: float, vector: bool
) -> list[Note]:
    """Where the boundary is not what the values were found for."""
    notes = []
    if settings["mask"] not in (mask, options.mask):
        flag = "auto" if settings["mask"] == "auto" else f"{settings['mask']:g}"
        text = f"The run had --mask {flag}. Under another mask its values inject another budget."
        notes.append(Note("mask", text))
    nx, ny, dx, dy = settings["grid"]
    for own in (each for each in options.methods or () if isinstance(each, Assumption)):
        as_in_run = method_of(own, Grid(ny, nx, dx, dy), vector)
        if as_in_run.fingerprint != settings["assumptions"][own.name]:
            text = f"The source of {own.name} is not the one that the run found c for."
            notes.append(Note("assumption", text))
    return notes
