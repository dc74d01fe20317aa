import json
import re
import zlib
from base64 import b64decode
from dataclasses import replace
from html import unescape

import numpy as np
import pytest

import sunvolt
from sunvolt._base.columns import Column
from sunvolt._base.units import unit_text
from sunvolt._budget.maps import preview_variables
from sunvolt._budget.variables import stored_columns
from sunvolt._methods.catalogue import METHODS
from sunvolt._output.report import write_report
from sunvolt._output.report.markup import number_text
from sunvolt._storage.netcdf import Layout, RowFile, lay_out
from sunvolt._storage.run_folder import FRAMES, MOST_PREVIEWS, PREVIEWS
from support.browser import CHROMIUM, open_tab
from support.spots import saved, two_spots

pytestmark = pytest.mark.filterwarnings("ignore::sunvolt.SunvoltWarning")

MARKUP = "</script><!--<script><img src=x onerror=console.log(1)>\"'&amp;"


class Page:
    """A run's report, taken apart."""

    def __init__(self, run):
        self.path = run.folder / "test.html"
        write_report(self.path, run.budget, run.folder / FRAMES, run.folder / PREVIEWS)
        self.html = self.path.read_text(encoding="utf-8")
        bare = re.sub(r"<(script|style).*?</\1>", "", self.html, flags=re.S)
        self.words = " ".join(unescape(re.sub("<[^>]*>", " ", bare)).split())
        (self.clock,), (self.previews,) = (
            map(json.loads, self.scripts(kind)) for kind in ("clock", "previews")
        )

    def scripts(self, kind):
        return re.findall(f'class="{kind}">(.*?)</script>', self.html)

    def chart(self, title, which=0):
        """The unit, and the curves by name."""
        found = re.findall(
            f'<figcaption>{title} <span class="unit">(.*?)<.*?"curves">(.*?)<', self.html
        )
        unit, text = found[which]
        curves = json.loads(text)["curves"]
        for curve in curves:
            for part in ("values", "error"):
                curve[part] = curve[part] and np.frombuffer(b64decode(curve[part]), "<f4")
        return unit, {curve["name"]: curve for curve in curves}

    def map(self, index, quantity, method=None):
        """The values, and the end of their scale."""
        changes = np.frombuffer(zlib.decompress(b64decode(self.scripts("preview")[index])), "i1")
        layers, scale = self.previews["layers"], self.previews["scales"][quantity]
        levels = np.cumsum(changes, dtype="i1").reshape(len(layers), 30, 44)
        levels = levels[layers.index({"quantity": quantity, "method": method})]
        limit = scale["limit"] * factor_of(scale["unit"])
        return np.where(levels == -128, np.nan, levels / 127 * limit), limit


def factor_of(unit):
    power = re.match("10([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)", unit)
    digits = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")
    return 10.0 ** int(power[1].translate(digits)) if power else 1.0


def run_on(folder, entries, **choices):
    return sunvolt.invert(saved(folder, entries), folder / "run", **{"window": 9, **choices})


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """Every method, with dates, a gap, a hole, errors, a reference, and markup for a label."""
    folder = tmp_path_factory.mktemp("report")
    entries = two_spots([0, 720, 1440, 2160, 4320, 5040, 5760])
    entries["bz"][1, :3, -4:] = np.nan
    series = sunvolt.open_series(saved(folder, entries)).to_xarray().assign_attrs(label=MARKUP)
    series["time"] = np.datetime64("2011-02-15T02:00") + entries["time"].astype("timedelta64[s]")
    reference = folder / "<img src=x>.csv"
    reference.write_text("time,energy [erg]\n2011-02-15T02:30,1e29\n2011-02-15T03:20,4e29\n")
    choices = {"window": 9, "errors": 3, "save": "all", "reference": reference}
    result = sunvolt.invert(series, folder / "run", methods=list(METHODS), **choices)
    when = result.budget.meta["notes"][0]["time"] + 720
    note = {"topic": "dropped", "text": MARKUP + "\udcff", "warning": True, "time": when}
    result.budget.meta["notes"].append(note)
    result.budget.meta["settings"][MARKUP] = {"nested": [MARKUP]}
    return result


@pytest.fixture(scope="module")
def page(run):
    return Page(run)


@pytest.fixture(scope="module")
def odd_pages(tmp_path_factory):
    spots = two_spots()
    runs = {
        "one frame": (two_spots([0, 720, 1440]), {"errors": 2}),
        "line of sight": ({k: spots[k] for k in ("bz", "time", "dx", "dy")}, {}),
        "all masked": (spots, {"mask": 1e5}),
        "flow alone": (spots, {"methods": "dave4vm"}),
        "usual": (spots, {}),
    }
    return {
        name: Page(run_on(tmp_path_factory.mktemp("odd"), entries, **choices))
        for name, (entries, choices) in runs.items()
    }


@pytest.mark.parametrize(
    ("title", "column", "unit"),
    [
        ("Injected energy", "energy", "erg"),
        ("Helicity rate", "helicity_rate", "Mx² s⁻¹"),
        ("Injected free energy", "free_energy", "erg"),
        ("Injected potential energy", "potential_energy", "erg"),
    ],
)
def test_charts_hold_the_budget(title, column, unit, run, page):
    stated, curves = page.chart(title)
    assert stated.endswith(unit)
    for method in METHODS:
        for part, name in (("values", f"{column}_{method}"), ("error", f"error_{column}_{method}")):
            if name in run.budget.colnames:
                shown = curves[method][part].astype(float) * factor_of(stated)
                assert np.allclose(shown, run.budget[name].value, rtol=1e-6)


def test_the_table_has_the_final_values(run, page):
    power = re.search(r"Injected energy \[(\S+) erg\]", page.words)[1]
    value, error = re.search(r"dave4vm optical flow, E = -V x B (\S+) ± (\S+)", page.words).groups()
    for text, name in ((value, "energy_dave4vm"), (error, "error_energy_dave4vm")):
        expected = run.budget[name][-1].value / factor_of(power)
        assert float(text.replace("\N{MINUS SIGN}", "-")) == pytest.approx(expected, abs=5e-4)


def test_the_terms_add_up(page):
    terms = page.chart("Injected helicity", 1)[1]
    assert np.allclose(
        terms["shear"]["values"] + terms["emergence"]["values"], terms["sum"]["values"]
    )


def test_the_fit_shows_its_reference_and_misfit(run, page):
    unit, curves = page.chart("Injected energy")
    points = curves["reference: <img src=x>.csv"]
    assert np.allclose(points["values"] * factor_of(unit), [1e29, 4e29])
    assert np.subtract(points["times"], page.clock["times"][0]).tolist() == [1080, 4080]
    unit, misfits = page.chart("Fit minus reference")
    rms = np.sqrt(np.mean(misfits["emergence"]["values"] ** 2)) * factor_of(unit)
    assert rms == pytest.approx(run.parameters["u"]["energy_residual"], rel=1e-5)


def test_the_truth_is_drawn(run):
    budget = run.budget.copy()
    for name in ("energy", "helicity", "open_helicity"):
        for column in (name, f"{name}_rate"):
            budget[f"true_{column}"] = 2 * budget[f"{column}_pdfi"]
    curves = Page(sunvolt.Result(budget, run.folder)).chart("Injected energy")[1]
    assert np.allclose(curves["truth"]["values"], 2 * curves["pdfi"]["values"])


@pytest.mark.parametrize("method", METHODS)
def test_previews_agree_with_the_stored_maps(method, run, page):
    with run.fields as fields:
        frame = fields.isel(time=3).load()
    ex = frame[f"ex_{method}"].values
    expected = {
        name: frame[f"{name}_{method}"].values for name in ("poynting_flux", "helicity_flux")
    }
    expected["ex"] = ex if len(ex) == 30 else (ex[1:] + ex[:-1]) / 2
    for quantity, values in expected.items():
        shown, limit = page.map(3, quantity, method)
        assert np.abs(values).max() > 0.05 * limit
        assert np.abs(shown - np.clip(values, -limit, limit)).max() < 0.01 * limit


def test_missing_pixels_are_not_shown_as_zero(page):
    missing = np.isnan(page.map(0, "bz")[0])
    assert missing[:3, -4:].all()
    assert missing.sum() == 12


def test_quality(run, page):
    assert "Frames used 7 Cadence 12 min Gaps 1 Dropped frames 1" in page.words
    assert "Missing pixels 24" in page.words
    assert np.diff(page.clock["gaps"]).tolist() == [[2160]]
    frames = run.frames
    assert np.allclose(page.chart("Noise level")[1]["Bx"]["values"], frames["noise_bx"])
    assert np.allclose(page.chart("[^<]*slope")[1]["dave4vm"]["values"], frames["slope_dave4vm"])
    assert np.allclose(page.chart("E·B")[1]["pdfi"]["values"], frames["e_dot_b_pdfi"])
    residuals = page.chart("Faraday residual")[1]
    assert set(residuals) == {name for name, method in METHODS.items() if method.exact}
    relative = frames["faraday_error_pdfi"] / frames["largest_dbz_dt"]
    assert np.allclose(residuals["pdfi"]["values"], relative, atol=0)


def test_every_note_and_setting_is_there_as_text(run, page):
    for note in run.notes:
        assert note.replace("\udcff", "?") in page.words
    assert f"{MARKUP} nested: {MARKUP}" in page.words
    assert "mask 250 G window 9 pixels" in page.words
    assert "<img" not in page.html
    assert "<!--" not in page.html


def test_only_the_methods_that_ran_are_cited(page, odd_pages):
    def cited(page):
        return set(re.findall(r"<li><b>(\w+)[^<]*? (\d{4}),", page.html))

    always = {("Lumme", "2017"), ("Scherrer", "2012"), ("Bobra", "2014")}
    vector = {("Welsch", "2006"), ("Hoeksema", "2014")}
    assert cited(odd_pages["line of sight"]) == always | {
        ("Kazachenko", "2014"),
        ("Cheung", "2012"),
    }
    assert cited(odd_pages["flow alone"]) == always | vector | {
        ("Schuck", "2008"),
        ("Pariat", "2005"),
    }
    assert cited(page) - cited(odd_pages["usual"]) == {("Fisher", "2020")}
    assert "NASA/SDO and the HMI science team" in page.words


def test_odd_runs(page, odd_pages):
    assert "Injected" not in odd_pages["one frame"].words
    assert odd_pages["one frame"].chart("Energy rate")[1]["dave4vm"]["error"] > 0
    assert "poynting_flux" not in odd_pages["line of sight"].previews["scales"]
    assert not odd_pages["all masked"].map(0, "ex", "rotation")[0].any()
    assert "720 s to 2880 s" in odd_pages["usual"].words
    assert "--errors N" in odd_pages["usual"].words
    assert "--errors N" not in page.words


def made_up(run, folder, frames, quiet_rows):
    """A run of 744 x 610 pixels whose previews, but for `quiet_rows`, cannot be compressed."""
    rng = np.random.default_rng(0)
    times, rows = 720.0 * np.arange(frames), np.arange(frames) % len(run.budget)
    with RowFile(run.folder / FRAMES, writable=False) as small:
        values = {name: small.read(name)[rows] for name in small.names if "sample" not in name}
    columns = {
        k: Column(("time",), "", "", values=v) for k, v in (values | {"time": times}).items()
    }
    inputs = [[time, ""] for time in [-720, *times, 720 * frames]]
    layout = Layout("frames", {"time": frames}, columns, {"dated": 1, "input_frames": inputs})
    lay_out(folder / FRAMES, layout)

    columns = stored_columns(preview_variables(list(METHODS.values()), ["bx", "by", "bz"]))
    sizes = {"time": MOST_PREVIEWS + 1, "y": 153, "x": 186}
    columns["time"] = Column(("time",), "", "", values=times[: sizes["time"]])
    (folder / PREVIEWS).parent.mkdir()
    lay_out(
        folder / PREVIEWS, replace(layout, sizes=sizes, columns=columns, attributes={"factor": 4})
    )
    noise = (rng.uniform(-1, 1, (153, 186)).astype("f4").view("u4") >> 16).astype("u2")
    with RowFile(folder / PREVIEWS) as stack:
        for row in range(sizes["time"]):
            for name in columns.keys() - {"time"}:
                rolled = np.roll(noise, rng.integers(noise.size))
                stack.write(name, row, rolled * (row not in quiet_rows and "unit" not in name))
    budget = run.budget[rows]
    budget.meta = {
        **budget.meta,
        "settings": {**budget.meta["settings"], "grid": [744, 610, 364, 364]},
    }
    return sunvolt.Result(budget, folder)


@pytest.mark.parametrize("quiet_rows", [(), (0, 40, 80)])
def test_a_thousand_frames_stay_under_20_mb(quiet_rows, run, tmp_path):
    """The quiet rows mislead the first estimate of how many frames will fit."""
    page = Page(made_up(run, tmp_path, 1000, quiet_rows))
    (tmp_path / PREVIEWS).unlink()
    shown = page.previews["times"]
    assert 14e6 < page.path.stat().st_size < 20e6
    assert (shown[0], shown[-1]) == (0, 720 * MOST_PREVIEWS)
    assert f"previews of {len(shown)} of the 1,000 inverted frames" in page.words
    assert len(page.chart("Energy rate")[1]["pdfi"]["values"]) == 1000


def test_numbers_and_units_read_well():
    texts = [number_text(x) for x in (1234567, 2.5e-16, 0.5, 123.4, np.nan)]
    assert texts == ["1,234,567", "2.50 \N{MULTIPLICATION SIGN} 10⁻¹⁶", "0.500", "123", "—"]
    assert unit_text("Mx2 cm-2 s-1", 19) == "10¹⁹ Mx² cm⁻² s⁻¹"


CHOOSE = """new Promise((resolve) => {
  const [time, method] = ["time", "method"].map((id) => document.getElementById(id));
  document.getElementById("viewer").addEventListener("shown", resolve, { once: true });
  [time.value, method.value] = %s;
  time.dispatchEvent(new Event("input"));
}).then(() => document.querySelector("output").textContent)"""

POINT_AT_THE_START = """document.querySelector(".chart svg")
  .dispatchEvent(new PointerEvent("pointermove", { clientX: 0 }))"""

COLOUR = """((id, x, y) => {
  const canvas = document.getElementById(`map-${id}`);
  const place = [((x + 0.5) / 44) * canvas.width, (1 - (y + 0.5) / 30) * canvas.height];
  return [...canvas.getContext("2d").getImageData(...place, 1, 1).data];
})(...%s)"""


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
def test_in_a_browser(page, odd_pages, tmp_path):
    def show(index, method):
        return tab.evaluate(CHOOSE % json.dumps([index, method]))

    def colour(*place):
        return tab.evaluate(COLOUR % json.dumps(place))

    def count(selector):
        return tab.evaluate(f"document.querySelectorAll({selector!r}).length")

    with open_tab(tmp_path) as tab:
        for each in (*odd_pages.values(), page):
            tab.open(each.path, width=380)
            assert show(0, each.previews["methods"][0])
            assert count(".chart svg:has(.line)") == len(each.scripts("curves"))
            assert count("[d*=NaN], [d*=Infinity], img") == 0
            assert tab.evaluate("document.documentElement.scrollWidth") <= 380
            assert [url for url in tab.requests() if url != "data:,"] == [each.path.as_uri()]
            assert tab.complaints() == []

        tab.open(page.path)
        tab.evaluate("document.querySelector('[type=checkbox]').checked = false")
        assert tab.evaluate("document.querySelector('h1').textContent") == MARKUP
        assert show(0, "inductive") == "2011-02-15 02:12:00 TAI"
        assert colour("bz", 13, 21)[0] > 200  # the positive spot, in the north-east
        assert colour("bz", 30, 10)[0] < 60
        red, green, *_ = colour("bz", 42, 1)  # the hole
        assert green > red + 20
        assert show(4, "dave4vm") == "2011-02-15 03:24:00 TAI"
        assert len(set(colour("bz", 42, 1)[:3])) == 1
        for method in ("dave4vm", "rotation"):
            show(4, method)
            ey = page.map(4, "ey", method)[0]
            for sign in (1, -1):
                y, x = np.unravel_index(np.argmax(sign * ey), ey.shape)
                red, _, blue, _ = colour("ey", int(x), int(y))
                assert sign * (red - blue) > 10

        tab.evaluate(POINT_AT_THE_START)
        assert (
            tab.evaluate("document.querySelector('.when').textContent") == "2011-02-15 02:12:00 TAI"
        )
        assert tab.evaluate("document.querySelector('.legend b').textContent") == "0"
        bands = count(".band")
        tab.evaluate("document.querySelector('.legend button').click()")
        assert count(".band") == bands - 1
        assert [each for each in tab.complaints() if "willReadFrequently" not in str(each)] == []
