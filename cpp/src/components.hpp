// A vector's components, on its way from a camera's image to a map. Private: the Python layer says
// what the bases mean.
#pragma once

#include <array>

#include "resample.hpp"
#include "sunvolt/grid.hpp"

namespace sunvolt::detail {

/// A row for each axis of one basis, in terms of another.
using Axes = std::array<std::array<double, 3>, 3>;

/// `b` holds a strength r, an inclination i and an azimuth a, in degrees. They are replaced by
/// r (-sin i sin a, sin i cos a, cos i).
void to_image_basis(const VectorField<double>& b);

/// `b` is along `axes`. It is replaced by its components along (cos x, 0, -sin x),
/// (-sin y sin x, cos y, -sin y cos x) and (cos y sin x, sin y, cos y cos x), where x is the
/// longitude of its column and y the latitude of its row.
void to_map_basis(const VectorField<double>& b, const Axes& axes, Angles x, Angles y);

/// The same, once the shapes are checked.
SUNVOLT_DECLARE_KERNELS(void resolve_angles(const VectorField<double>& b);
                        void turn_axes(const VectorField<double>& b, const Axes& axes, Angles x,
                                       Angles y);)

}  // namespace sunvolt::detail
