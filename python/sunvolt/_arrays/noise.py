"""The noise level of a magnetogram, from a Gaussian fit to its weak-field core."""

from numpy.typing import ArrayLike

from sunvolt import _core
from sunvolt._arrays.checks import real_array


def noise_level(component: ArrayLike, *, weak: float = 300.0) -> float:
    """The width of the Gaussian that best fits the distribution of a component's weak values.

    Parameters
    ----------
    component : (ny, nx) array_like
        One component of the field. NaN and exact zeros count as missing.
    weak : float, optional
        Only values smaller than this are fitted. The default is the paper's, in G.

    Returns
    -------
    float
        The standard deviation. It is NaN where there is no core of noise to fit: too few weak
        values, no peak among them, or a map as smooth as a noise-free model.
    """
    return _core.yee.noise_level(real_array(component, "the component"), weak)
