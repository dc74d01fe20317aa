"""The outcome of a run, as users see it."""

from __future__ import annotations

import weakref
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sunvolt._arrays.checks import thread_count
from sunvolt._base.errors import InputError
from sunvolt._base.text import StrPath
from sunvolt._base.times import TimeLike
from sunvolt._budget.maps import METHOD_MAPS
from sunvolt._budget.table import Curves
from sunvolt._budget.variables import Key
from sunvolt._methods.assumption import Assumption, stored_method
from sunvolt._methods.emergence import U
from sunvolt._methods.method import Parameter
from sunvolt._methods.rotation import OMEGA
from sunvolt._output.figure import budget_figure
from sunvolt._output.fits_maps import MAPS, FitsMaps
from sunvolt._output.recompute import frames_of_run, recompute
from sunvolt._output.summary import summary_text
from sunvolt._series.dataset import open_netcdf
from sunvolt._series.open import open_again, source_of
from sunvolt._storage.atomic import atomic_path
from sunvolt._storage.checkpoint import attributes_of
from sunvolt._storage.netcdf import check_format
from sunvolt._storage.run_folder import BUDGET, FIELDS, FRAMES, remembered_input

if TYPE_CHECKING:
    import xarray
    from astropy.table import QTable, Table
    from astropy.units import Quantity
    from matplotlib.figure import Figure
    from sunpy.map import GenericMap


class Result:
    """Energy and helicity budgets, and the fields behind them. Made by `invert` or `open_result`.

    ``print(result)`` gives the summary that the command prints.

    Attributes
    ----------
    budget : astropy.table.QTable
        The contents of ``budget.ecsv``: one row for each inverted frame.
    folder : pathlib.Path
        Where the run's files are.

    Examples
    --------
    >>> result = sunvolt.invert(sunvolt.synthetic_region(frames=4), u=150)
    >>> result.u, result.budget["energy_emergence"].unit
    (<Quantity 150. m / s>, Unit("erg"))
    """

    def __init__(
        self, budget: QTable, folder: Path, keep_alive: Any = None, series: Any = None
    ) -> None:
        self.budget, self.folder = budget, folder
        self._keep_alive = keep_alive  # a temporary folder, which lasts as long as the result
        self._series = series  # the input, if this process has it open

    def __str__(self) -> str:
        return summary_text(self.budget)

    def __repr__(self) -> str:
        return f"<Result in {self.folder}: {len(self.budget)} frames; {' '.join(self.methods)}>"

    @property
    def methods(self) -> tuple[str, ...]:
        """tuple of str: The names of the methods that ran."""
        return tuple(self.budget.meta["methods"])

    @property
    def omega(self) -> Quantity | None:
        """Quantity: Omega in turns (``cycle``) per day, or None if `rotation` did not run."""
        return self._parameter(OMEGA)

    @property
    def u(self) -> Quantity | None:
        """Quantity: U in m/s, or None if `emergence` did not run."""
        return self._parameter(U)

    @property
    def parameters(self) -> dict[str, dict[str, Any]]:
        """dict: The value, origin, error and misfit of ``omega``, ``u`` and each `Assumption`."""
        return self.budget.meta["parameters"]

    @property
    def notes(self) -> list[str]:
        """list of str: Everything that the run has to say about the data and the fit."""
        return [note["text"] for note in self.budget.meta["notes"]]

    @property
    def fields(self) -> xarray.Dataset:
        """xarray.Dataset: The maps in ``fields.nc``, read as they are used.

        After `fit`, those that were stored for another Omega or U are left out.
        """
        if not stored_file(self, FIELDS).exists():
            raise InputError(
                f"{self.folder} has no {FIELDS}; run again and save some maps, or use fields_at"
            )
        maps = self._open(FIELDS)
        for method, entry in Curves(self.budget).estimates.items():
            assert method.parameter
            if maps[method.parameter.key].item() != entry["value"]:
                stale = [Key(name, method).name for name in METHOD_MAPS]
                maps = maps.drop_vars([method.parameter.key, *stale], errors="ignore")
        weakref.finalize(maps, id, self._keep_alive)  # The maps may outlive the result.
        return maps

    @property
    def frames(self) -> xarray.Dataset:
        """xarray.Dataset: Each frame's noise, mask, flips and quality, from ``frames.nc``."""
        with self._open(FRAMES) as dataset:
            return dataset.load()

    def fields_at(
        self,
        time: TimeLike | Quantity | float,
        methods: str | Assumption | Iterable[str | Assumption] | None = None,
        *,
        series: Any = None,
        threads: int | None = None,
    ) -> xarray.Dataset:
        """Compute all the maps of one time from the run's input, whatever the run stored.

        Parameters
        ----------
        time : str, Time, Quantity or float
            A date, or seconds for a series without dates. The nearest inverted frame is taken.
        methods : str, Assumption, or a list of them, optional
            By default, the run's own, except for assumptions. Others use the run's settings.
        series : Series, optional
            The run's input, or anything that `open_series` takes. It is needed only if the input
            has moved, or was held in the memory of another process.
        threads : int, optional
            By default, one for each core.

        Returns
        -------
        xarray.Dataset
            The variables that `fields` has after ``save="all"``: B in G, E in V/cm, the fluxes in
            cgs units and velocities in km/s.

        Examples
        --------
        >>> result = sunvolt.invert(sunvolt.synthetic_region(frames=5), save="none")
        >>> result.fields_at(1440, "pdfi")["ex_pdfi"].shape
        (129, 160)
        """
        return self._recomputed(Curves(self.budget), time, methods, series, threads).isel(time=0)

    def to_map(
        self,
        time: TimeLike | Quantity | float,
        variable: str = "bz",
        method: str | Assumption | None = None,
        *,
        series: Any = None,
        threads: int | None = None,
    ) -> GenericMap:
        """One map of `fields_at` as a sunpy Map, at the cells' centres, as `export` writes it.

        Parameters
        ----------
        time : str, Time, Quantity or float
            As for `fields_at`.
        series : Series or input
            As for `fields_at`.
        threads : int
            As for `fields_at`.
        variable : str
            ``"bx"``, ``"by"``, ``"bz"`` or ``"mask"``; or one of a method's maps, such as ``"ex"``,
            ``"poynting_flux"``, ``"g_theta"`` or ``"vz"``.
        method : str or Assumption, optional
            Whose map it is.

        Returns
        -------
        sunpy.map.GenericMap

        Examples
        --------
        >>> result = sunvolt.invert(sunvolt.synthetic_region(frames=5), save="none")
        >>> result.to_map(1440, "vz", "dave4vm").unit
        Unit("km / s")
        """
        from sunpy.map import Map

        if (variable in METHOD_MAPS) == (method is None) or variable not in MAPS:
            own = ", ".join(name for name in MAPS if name not in METHOD_MAPS)
            raise InputError(
                f"a map is one of {own} without a method, or one of {', '.join(METHOD_MAPS)} with "
                f"one; not {variable!r} with the method {method!r}"
            )
        curves = Curves(self.budget)
        fields = self._recomputed(curves, time, [method or "inductive"], series, threads)
        maps = FitsMaps(fields, curves)
        chosen = stored_method(method.name) if isinstance(method, Assumption) else None
        chosen = curves.method(method.strip().lower()) if isinstance(method, str) else chosen
        if (key := Key(variable, chosen)) not in maps.available([chosen] if chosen else []):
            raise InputError(f"there is no map {key.name} for this input and these settings")
        (image,) = maps.images(0, [key])
        return Map(image.data, image.header)

    def _recomputed(
        self, curves: Curves, time: Any, methods: Any, series: Any, threads: int | None
    ) -> xarray.Dataset:
        stored_file(self, FRAMES)
        if series is None and self._series is None:
            self._series = _remembered_series(self.folder)
        source = source_of(self._series if series is None else series, thread_count(threads))
        source = frames_of_run(source, self.folder, curves.meta["settings"])
        return recompute(curves, self.folder, source, time, methods, thread_count(threads))

    def plot(self) -> Figure:
        """Energy and helicity against time for every method: the figure of ``budget.png``.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return budget_figure(self.budget)

    def _open(self, name: str) -> xarray.Dataset:
        dataset = open_netcdf(stored_file(self, name))
        check_format(dataset.attrs, self.folder / name)
        return dataset

    def _parameter(self, parameter: Parameter) -> Quantity | None:
        from astropy.units import Quantity

        entry = self.parameters.get(parameter.name)
        return entry and Quantity(entry["value"], parameter.unit)


def _remembered_series(folder: Path) -> Any:
    opened_with = remembered_input(folder)
    try:
        return open_again(opened_with)
    except InputError as error:
        raise InputError(f"{error}. If the run's input has moved, pass it as series=") from None


def open_result(folder: StrPath) -> Result:
    """The result of a finished run.

    Parameters
    ----------
    folder : path
        The output folder of `invert` or of ``sunvolt run``.

    Returns
    -------
    Result

    Examples
    --------
    >>> _ = sunvolt.invert(sunvolt.synthetic_region(frames=3), "out", methods="inductive")
    >>> sunvolt.open_result("out").methods
    ('inductive',)
    """
    path = Path(folder).expanduser() / BUDGET
    if not path.is_file():
        raise InputError(
            f"{folder} holds no finished run, as it has no {BUDGET}; if a run was interrupted, "
            "give its command again"
        )
    budget = read_budget(path, "name another folder, or run again with --overwrite")
    return Result(budget, path.parent)


def read_budget(path: Path, cure: str) -> QTable:
    """The table of a run or of a fit. `cure` is the advice if the file is neither."""
    from astropy.table import QTable

    try:
        budget = QTable.read(path, format="ascii.ecsv")
    except ValueError as error:
        raise InputError(f"{path} is no budget, or is damaged ({error}); {cure}") from None
    if budget.meta.get("sunvolt_file") != "budget":
        raise InputError(f"{path} is no budget that sunvolt wrote; {cure}")
    check_format(budget.meta, path)
    return budget


def stored_file(result: Result, name: str) -> Path:
    """One of a result's files, provided that no other run has taken its folder since."""
    if attributes_of(result.folder / FRAMES).get("identity") != result.budget.meta["identity"]:
        raise InputError(
            f"{result.folder / FRAMES} is missing, or is from another run than this budget; "
            "open the folder again, or run again with --overwrite"
        )
    return result.folder / name


def write_table(table: Table, path: Path) -> None:
    with atomic_path(path) as partial:
        table.write(partial, format="ascii.ecsv")


def result_of(run: Result | StrPath) -> Result:
    return run if isinstance(run, Result) else open_result(run)
