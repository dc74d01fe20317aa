"""The figure of a single inverted frame, whose margins no layout engine sets."""

import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg

import sunvolt
from support.regions import drifting_spots

ARRAYS = drifting_spots(3)
LONG = sunvolt.Assumption("mmmmm_with_a_wide_name", lambda frame: frame["bz"], c=1e-6)


@pytest.mark.parametrize(
    ("variables", "options"),
    [
        (["bx", "by", "bz"], {"methods": ["inductive", LONG, "dave4vm"], "winding": True}),
        (["bx", "by", "bz"], {"errors": 2}),
        (["bz"], {}),
    ],
)
def test_all_text_lies_on_the_page_and_clear_of_the_bars(variables, options):
    series = {name: ARRAYS[name] for name in [*variables, "time", "dx", "dy"]}
    figure = sunvolt.invert(series, save="none", **options).plot()
    FigureCanvasAgg(figure).draw()
    (title,) = figure.texts
    boxes = [title.get_window_extent(), *(axes.get_tightbbox() for axes in figure.axes)]
    for box in boxes:
        assert figure.bbox.count_contains(box.corners()) == 4
        assert box.count_overlaps(boxes) == 1


def test_a_bar_lies_in_the_row_that_the_first_axes_name():
    result = sunvolt.invert(ARRAYS, methods="inductive,dave4vm", winding=True, save="none")
    energy, *_, winding = result.plot().axes
    rows = {label.get_text(): label.get_position()[1] for label in energy.get_yticklabels()}
    (bar,) = winding.patches
    assert bar.get_center()[1] == pytest.approx(rows["dave4vm"])
    assert winding.get_ylim() == energy.get_ylim()
    assert "km⁴/s" in winding.get_xlabel()
