"""The section on the data's quality, and on each method's figures of merit."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from sunvolt._base.cadence import cadence_of, stretches
from sunvolt._base.frames import Array
from sunvolt._base.times import duration_text
from sunvolt._base.units import unit_text
from sunvolt._budget.rates import mixed
from sunvolt._budget.table import Curves
from sunvolt._budget.variables import Key
from sunvolt._methods.method import Method
from sunvolt._output.report.charts import TINTS, Curve, chart, side_by_side
from sunvolt._output.report.markup import Html, number_text, remark, table, tag
from sunvolt._output.style import colour_of
from sunvolt._storage.netcdf import RowFile

_TITLES = {
    "correlation": "Induction equation: correlation",
    "slope": "Induction equation: slope",
    "e_dot_b": "E·B",
}


class _Measure(NamedTuple):
    title: str
    unit: str
    curves: list[Curve]
    logarithmic: bool = False
    of_methods: bool = False


def input_times(frames: RowFile) -> list[float]:
    """Of all the frames that were used. The first and the last of them are not inverted."""
    return [time for time, _ in json.loads(frames.attributes["input_frames"])]


def gaps(frames: RowFile) -> list[tuple[float, float]]:
    times = input_times(frames)
    return [(times[run.start - 1], times[run.start]) for run in stretches(times)[1:]]


def quality_section(frames: RowFile, curves: Curves) -> Iterator[Html]:
    yield _counts(frames, curves.meta)
    measures = [
        *_of_data(frames),
        *_faraday_residuals(frames, curves),
        *_diagnostics(frames, curves),
    ]
    if len(frames.read("time")) > 1:
        yield side_by_side(chart(*each[:4]) for each in measures if _worth_drawing(each))
        yield tag("details", tag("summary", "All the measures, as a table"), _ranges(measures))
    else:
        rows = ([name, number_text(values[0])] for name, values in _rows(measures))
        yield table(["Measure", "Value"], rows)
    yield from map(remark, _explanations(curves.methods))


def _explanations(methods: list[Method]) -> Iterator[str]:
    inexact = [method.name for method in methods if not method.exact]
    if len(inexact) < len(methods):
        yield (
            "The Faraday residual is a frame's largest |curl E + ∂Bz/∂t| over its largest "
            "|∂Bz/∂t|. For a method with Ω or U it is an upper bound."
        )
    if inexact:
        yield (
            f"Faraday's law holds only roughly for {' and '.join(inexact)}. The correlation and "
            "the slope say how well: both are 1 for a flow that explains all of ∂Bz/∂t."
        )
    if any("e_dot_b" in method.diagnostics for method in methods):
        yield (
            "E·B is the RMS cosine of the angle between E and B, weighted by E²B². It is 0 for an "
            "ideal field."
        )


def _counts(frames: RowFile, meta: Mapping[str, Any]) -> Html:
    times, topics = input_times(frames), [note["topic"] for note in meta["notes"]]
    flipped = f"{frames.read('flipped_pixels').sum():,}"
    counts = {
        "Frames used": f"{len(times):,}",
        "Cadence": duration_text(cadence_of(times)),
        "Gaps": f"{len(gaps(frames)):,}",
        "Dropped frames": f"{topics.count('dropped'):,}",
        "Degraded frames": f"{topics.count('degraded'):,}",
        "Flips removed": flipped if _removes_flips(frames, meta) else "not sought",
        "Missing pixels": f"{frames.read('missing_pixels').sum():,}",
    }
    entries = (tag("div", tag("dt", name), tag("dd", value)) for name, value in counts.items())
    return tag("dl", *entries, class_="counts")


def _removes_flips(frames: RowFile, meta: Mapping[str, Any]) -> bool:
    return "noise_bx" in frames.names and meta["settings"]["flips"] > 0


def _of_data(frames: RowFile) -> Iterator[_Measure]:
    def curves(**columns: str) -> list[Curve]:
        return [
            Curve(name, colour, frames.read(column).astype(float))
            for colour, (name, column) in zip(TINTS, columns.items(), strict=False)
            if column in frames.names
        ]

    yield _Measure("Noise level", "G", curves(Bz="noise_bz", Bx="noise_bx", By="noise_by"))
    yield _Measure("Pixels inside the mask", "1", curves(kept="kept_pixels"))
    yield _Measure("Mask threshold", "G", curves(threshold="mask_threshold"))
    yield _Measure("Pixels with a flipped azimuth", "1", curves(flipped="flipped_pixels"))
    yield _Measure("NaN or off-limb pixels", "1", curves(missing="missing_pixels"))
    yield _Measure("Largest |∂Bz/∂t|", "G s-1", curves(masked="largest_dbz_dt"))


def _faraday_residuals(frames: RowFile, curves: Curves) -> Iterator[_Measure]:
    largest = frames.read("largest_dbz_dt")
    largest[largest == 0] = np.nan
    residuals = []
    for method in (each for each in curves.methods if each.exact):
        sizes = {part: abs(weight) for part, weight in curves.mixture(method).items()}
        errors = mixed("faraday_error", sizes, frames.read) / largest
        residuals.append(Curve(method.name, colour_of(method, curves), errors))
    if residuals:
        yield _Measure("Faraday residual", "1", residuals, logarithmic=True, of_methods=True)


def _diagnostics(frames: RowFile, curves: Curves) -> list[_Measure]:
    """Methods that record the same figure share its chart."""
    measures: dict[str, _Measure] = {}
    for method in curves.methods:
        for name, (unit, meaning, _) in method.diagnostics.items():
            title = _TITLES.get(name, meaning[0].upper() + meaning[1:])
            measure = measures.setdefault(name, _Measure(title, unit, [], of_methods=True))
            values = frames.read(Key(name, method).stored)
            measure.curves.append(Curve(method.name, colour_of(method, curves), values))
    return list(measures.values())


def _worth_drawing(measure: _Measure) -> bool:
    """What never changes is left to the table."""
    values = np.concatenate([curve.values for curve in measure.curves])
    return len(np.unique(values[np.isfinite(values)])) > 1


def _rows(measures: list[_Measure]) -> Iterator[tuple[str, Array]]:
    for title, unit, curves, _, of_methods in measures:
        for curve in curves:
            named = len(curves) > 1 or of_methods
            yield (
                title + f", {curve.name}" * named + f" [{unit_text(unit)}]" * (unit != "1"),
                curve.values,
            )


def _ranges(measures: list[_Measure]) -> Html:
    def spread(values: Array) -> Any:
        known = values[np.isfinite(values)]
        return np.percentile(known, [0, 50, 100]) if known.size else [np.nan] * 3

    rows = ([name, *map(number_text, spread(values))] for name, values in _rows(measures))
    return table(["Measure", "Least", "Median", "Most"], rows)
