"""The sections on the budgets, their parts and the fit."""

from collections.abc import Iterator
from itertools import cycle
from math import ceil, log10
from typing import Any

import numpy as np

from sunvolt._base.frames import Array
from sunvolt._base.times import span_text
from sunvolt._base.units import unit_text
from sunvolt._budget.fit import quantities_of
from sunvolt._budget.quantities import QUANTITIES, Quantity
from sunvolt._budget.table import NORMALISED, TRUTH, Curves
from sunvolt._methods.inductive import INDUCTIVE
from sunvolt._methods.method import Method, Parameter
from sunvolt._output.report.charts import TINTS, Curve, chart, power_for, side_by_side
from sunvolt._output.report.markup import NOTHING, Html, joined, number_text, remark, table, tag
from sunvolt._output.style import INK, colour_of

_MOST_POINTS = 30  # A longer reference is drawn as a line.
_ORIGINS = {
    "given": "given",
    "paper": "not fitted: the value of Lumme et al. for NOAA 11158",
    "unfitted": "not fitted",
}


class Budgets:
    def __init__(self, curves: Curves, times: Array, dated: bool) -> None:
        self._curves, self._meta, self._times, self._dated = curves, curves.meta, times, dated
        self._quantities, self._rate = curves.quantities, curves.only_rates

    def overview(self) -> Iterator[Html]:
        yield self._final_values()
        if self._rate:
            yield remark("One inverted frame gives rates, but no totals.")
        else:
            yield remark(
                "What has crossed the photosphere upward since the first inverted frame, summed "
                "over the patch. Point at a chart to read it; click a name to hide its curve."
            )
        yield remark(" ".join(quantity.meaning for quantity in self._quantities))
        yield side_by_side(
            self._whole(quantity, rate)
            for quantity in self._quantities
            for rate in dict.fromkeys([self._rate, True])
        )
        if samples := self._meta["settings"]["errors"]:
            yield remark(
                f"Bands and ± are one standard deviation of {samples} realisations of the noise. "
                "They do not cover the bias of a method, of which the spread between the methods "
                "gives some idea."
            )
        else:
            flag = tag("code", "--errors N")
            yield remark("This run has no error bands. For them, run with ", flag, "; 20 will do.")

    def parts(self) -> Iterator[Html]:
        curves = self._curves
        if not self._rate:
            yield from self._normalised()
        held = [each for each in QUANTITIES.values() if each.topic and curves.with_truth(each)]
        for topic in dict.fromkeys(each.topic for each in held):
            parts = [each for each in held if each.topic == topic]
            yield tag("h3", topic)
            yield remark(" ".join(part.meaning for part in parts))
            yield side_by_side(self._whole(part, self._rate) for part in parts)
        for method in curves.methods:
            if terms := list(method.terms):
                yield tag(
                    "h3", f"The {', '.join(terms[:-1])} and {terms[-1]} terms of {method.name}"
                )
                yield side_by_side(self._terms(quantity, method) for quantity in self._quantities)

    def _normalised(self) -> Iterator[Html]:
        curves = self._curves
        flux = Curve("inside the mask", INK, curves.table["unsigned_flux"].value)
        charts = [chart("Unsigned flux", "Mx", [flux])]
        for quantity in NORMALISED:
            ratios = [
                Curve(method.name, colour_of(method, curves), curves.normalised(quantity, method))
                for method in curves.methods
            ]
            charts.append(chart(f"Normalised {quantity.words}", "1", ratios))
        yield tag("h3", "Flux, and helicity for its size")
        yield remark("Each helicity is divided by the square of the unsigned flux at that time.")
        yield side_by_side(charts)

    def fit(self) -> Iterator[Html]:
        curves = self._curves
        if not curves.estimates:
            yield remark("None of this run's methods has a free parameter.")
            return
        rows = (self._parameter_row(*each) for each in curves.parameters().items())
        yield table(["Parameter", "Value", "Origin", "RMS misfit"], rows, "words")
        if fitted := [m for m, entry in curves.estimates.items() if entry["origin"] == "fitted"]:
            first, last = self._times[0] + np.array(self._meta["reference"]["range"])
            span = span_text(first, last, self._dated)
            yield remark(f"By least squares, over the reference's points from {span}.")
            for quantity in quantities_of(self._meta["reference"]["target"]):
                yield side_by_side(self._fit_charts(quantity, fitted))

    def _curve(self, quantity: Quantity, method: Method, rate: bool) -> Curve:
        curves = self._curves
        return Curve(
            method.name,
            colour_of(method, curves),
            curves.values(quantity, method, rate),
            curves.errors(quantity, method, rate),
            "dashes" if method == TRUTH else "line",
        )

    def _of_methods(self, quantity: Quantity, rate: bool) -> list[Curve]:
        return [self._curve(quantity, method, rate) for method in self._curves.with_truth(quantity)]

    def _whole(self, quantity: Quantity, rate: bool) -> Html:
        curves = self._of_methods(quantity, rate)
        if not rate and quantity.name in (self._meta["reference"] or {}):
            curves.append(self._reference(quantity))
        return chart(*_title_and_unit(quantity, rate), curves)

    def _terms(self, quantity: Quantity, method: Method) -> Html:
        terms = [
            Curve(term, tint, self._curves.values(quantity, method, self._rate, term))
            for term, tint in zip(method.terms, cycle(TINTS))
        ]
        total = self._curve(quantity, method, self._rate)._replace(name="sum", colour=INK)
        return chart(*_title_and_unit(quantity, self._rate), [*terms, total])

    def _final_values(self) -> Html:
        head, columns = ["Method"], []
        for quantity in self._quantities:
            curves = self._of_methods(quantity, self._rate)
            power = power_for(curve.values[-1:] for curve in curves)
            title, unit = _title_and_unit(quantity, self._rate)
            head.append(joined([title, " ", tag("span", f"[{unit_text(unit, power)}]")]))
            columns.append(list(_final_texts(curves, 10.0**power)))
        names = map(_introduced, curves, self._curves.with_truth(quantity))
        return table(head, zip(names, *columns, strict=True))

    def _parameter_row(self, parameter: Parameter, entry: Any) -> list[str]:
        error = "" if entry["error"] is None else f" ± {number_text(entry['error'], 2)}"
        misfits = [
            f"{number_text(misfit)} {unit_text(quantity.unit)} ({relative:.1%})"
            for quantity, misfit, relative in self._curves.residuals(entry)
        ]
        return [
            parameter.symbol.replace("Omega", "Ω"),
            parameter.text(number_text(entry["value"], 5) + error),
            _ORIGINS.get(entry["origin"]) or f"fitted to {self._meta['reference']['name']}",
            ", ".join(misfits) or NOTHING,
        ]

    def _reference(self, quantity: Quantity) -> Curve:
        """The points that were fitted to: a user's table, or the curve of a method."""
        reference = self._meta["reference"]
        if points := reference.get(quantity.name):
            times, values = self._times[0] + np.array(points["elapsed"]), np.array(points["values"])
        else:
            first, last = reference["range"]
            elapsed = self._times - self._times[0]
            inside = (first <= elapsed) & (elapsed <= last)
            times = self._times[inside]
            values = self._curves.values(quantity, self._curves.method(reference["name"]))[inside]
        name = f"reference: {reference['name']}"
        return Curve(
            name, INK, values, None, "dashes" if len(times) > _MOST_POINTS else "points", times
        )

    def _fit_charts(self, quantity: Quantity, fitted: list[Method]) -> Iterator[Html]:
        reference = self._reference(quantity)
        assert reference.times is not None
        shown = [method for method in self._curves.methods if method in (INDUCTIVE, *fitted)]
        curves = {method: self._curve(quantity, method, False) for method in shown}
        yield chart(*_title_and_unit(quantity, False), [*curves.values(), reference])
        misfits = [
            Curve(
                curve.name,
                curve.colour,
                np.interp(reference.times, self._times, curve.values) - reference.values,
                style="points" if reference.style == "points" else "line",
                times=reference.times,
            )
            for method, curve in curves.items()
            if method in fitted
        ]
        yield chart("Fit minus reference", quantity.unit, misfits)


def _title_and_unit(quantity: Quantity, rate: bool) -> tuple[str, str]:
    if rate:
        return f"{quantity.words.capitalize()} rate", f"{quantity.unit} s-1"
    return f"Injected {quantity.words}", quantity.unit


def _final_texts(curves: list[Curve], scale: float) -> Iterator[str]:
    """All with the same decimals, so that they line up, and with enough to show every error."""
    errors = [np.nan if curve.error is None else curve.error[-1] / scale for curve in curves]
    decimals = max([3, *(min(ceil(-log10(error)), 7) for error in errors if 0 < error < 1)])
    for curve, error in zip(curves, errors, strict=True):
        text = f"{curve.values[-1] / scale:z.{decimals}f}".replace("-", "\N{MINUS SIGN}")
        yield text if np.isnan(error) else f"{text} ± {error:.{decimals}f}"


def _introduced(curve: Curve, method: Method) -> Html:
    swatch = tag("i", class_=f"swatch {curve.style}", style=f"color:{curve.colour}")
    return tag("span", swatch, curve.name, " ", tag("small", method.summary))
