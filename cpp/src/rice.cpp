#include "rice.hpp"

#include "require.hpp"

namespace sunvolt::detail {

void decode_rice(const RiceRows& rows, Index first_column, Scaling scaling, View<double> out) {
  const int bytes = rows.pixel_bytes;
  require(bytes == 1 || bytes == 2 || bytes == 4, "a Rice pixel has 1, 2 or 4 bytes");
  require(rows.block_size > 0, "the Rice block size must be positive");
  require(rows.width > 0 && rows.width <= kMaxSide, "the row length is outside the size limit");
  require(first_column >= 0 && first_column <= rows.width - out.nx, "columns outside the image");
  require_rows(out, rows.extents.ny, out.nx, "out");
  require_shape(rows.extents, out.ny, 2, "extents");

  for (Index y = 0; y < out.ny; ++y) {
    const std::int64_t size = rows.extents(y, 0), offset = rows.extents(y, 1);
    require(size >= 0 && offset >= 0 && size <= rows.heap_size && offset <= rows.heap_size - size,
            "a compressed row lies outside the data");
  }
  SUNVOLT_KERNEL(chosen_isa(), decode_checked_rice)(rows, first_column, scaling, out);
}

}  // namespace sunvolt::detail
