#include "components.hpp"

#include "require.hpp"

namespace sunvolt::detail {

void to_image_basis(const VectorField<double>& b) {
  for (const auto& part : {b.x, b.y, b.z}) require_rows(part, b.x.ny, b.x.nx, "an image");
  SUNVOLT_KERNEL(chosen_isa(), resolve_angles)(b);
}

void to_map_basis(const VectorField<double>& b, const Axes& axes, Angles x, Angles y) {
  for (const auto& part : {b.x, b.y, b.z}) require_rows(part, y.size, x.size, "a map");
  SUNVOLT_KERNEL(chosen_isa(), turn_axes)(b, axes, x, y);
}

}  // namespace sunvolt::detail
