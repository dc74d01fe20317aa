from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from sunvolt._core.yee import _Flags, _Pair

def azimuths(frame: _Pair, /) -> NDArray[np.uint32]: ...
def find(frames: Sequence[NDArray[np.uint32]], earlier: Sequence[_Flags], /) -> _Flags: ...
def apply(frame: _Pair, flips: _Flags, /) -> _Pair: ...
