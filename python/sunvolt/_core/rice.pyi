import numpy as np
from numpy.typing import NDArray

def decode(
    heap: NDArray[np.uint8],
    extents: NDArray[np.int64],
    width: int,
    pixel_bytes: int,
    block_size: int,
    first_column: int,
    factor: float,
    blank: float,
    out: NDArray[np.float64],
) -> None: ...
