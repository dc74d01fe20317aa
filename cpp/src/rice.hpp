// Rice decompression of FITS image tiles (RICE_1: FITS Standard 4.0, section 10.4.1).
#pragma once

#include <cstdint>
#include <limits>

#include "isa.hpp"
#include "sunvolt/view.hpp"

namespace sunvolt::detail {

/// Image rows that were compressed one by one.
struct RiceRows {
  const std::uint8_t* heap;
  Index heap_size;
  View<const std::int64_t> extents;  ///< For each row: its length in bytes, then its heap offset.
  Index width;                       ///< Pixels in a row.
  int pixel_bytes;                   ///< 1 (unsigned), 2 or 4 (signed).
  int block_size;                    ///< Pixels that share one split position.
};

/// A pixel is `factor` times the stored integer, or NaN where that equals `blank`.
struct Scaling {
  double factor = 1, blank = std::numeric_limits<double>::quiet_NaN();
};

/// Decodes `out.nx` columns of every row, from `first_column` on, and nothing to the right of them.
/// Any bytes are safe to pass: it reads only inside the heap, and throws std::invalid_argument if a
/// row lies outside it, runs short, holds an undefined code or, when decoded whole, has bytes left.
void decode_rice(const RiceRows& rows, Index first_column, Scaling scaling, View<double> out);

/// The same, once the arguments are checked and the rows are known to lie in the heap.
SUNVOLT_DECLARE_KERNELS(void decode_checked_rice(const RiceRows& rows, Index first_column,
                                                 Scaling scaling, View<double> out);)

}  // namespace sunvolt::detail
