#include "ideal_field.hpp"

#include <limits>

#include "dave4vm.hpp"
#include "spatial.hpp"

SUNVOLT_BEGIN_KERNELS

namespace {

Spatial perpendicular(Spatial v, Spatial b) {
  const Vec square = dot(b, b), along = dot(v, b) / (square > 0 ? square : splat(1));
  return {v.x - along * b.x, v.y - along * b.y, v.z - along * b.z};
}

/// Calls body(y, columns, V, B) all over the maps. Where there is no usable field, both are zero.
template <class Body>
void for_each_pixel(VectorField<const double> v, VectorField<const double> b, Body body) {
  for (Index y = 0; y < b.z.ny; ++y) {
    for_each_vector(0, b.z.nx, [&](Columns at) {
      const Spatial field = get(b, y, at);
      const Vec square = dot(field, field);
      const Mask usable = square + zero_if_finite(square) >= std::numeric_limits<double>::min();
      if (!any(usable)) return body(y, at, Spatial{}, Spatial{});
      body(y, at, where(usable, get(v, y, at)), where(usable, field));
    });
  }
}

/// A straight line through points, from sums about the first so that no offset costs precision.
class LineFit {
 public:
  void add(Mask wanted, Horizontal points) {
    for (Index lane = 0; !started_ && lane < kLanes; ++lane) {
      if (wanted[lane]) first_ = {splat(points.x[lane]), splat(points.y[lane])}, started_ = true;
    }
    const auto [x, y] = where(wanted, Horizontal{points.x - first_.x, points.y - first_.y});
    count_ += wanted ? splat(1) : Vec{};
    x_ += x, y_ += y, xx_ += x * x, xy_ += x * y, yy_ += y * y;
  }

  InductionFit result() const {
    const double n = sum(count_), x = sum(x_), y = sum(y_);
    const double xx = sum(xx_) - x * x / n, xy = sum(xy_) - x * y / n, yy = sum(yy_) - y * y / n;
    return {xy / (std::sqrt(xx) * std::sqrt(yy)), xy / xx, Index(n)};
  }

 private:
  bool started_ = false;
  Horizontal first_{};
  Vec count_{}, x_{}, y_{}, xx_{}, xy_{}, yy_{};
};

}  // namespace

SUNVOLT_FLATTEN void perpendicular_velocity(VectorField<const double> v,
                                            VectorField<const double> b,
                                            VectorField<double> result) {
  for_each_pixel(v, b, [&](Index y, Columns at, Spatial flow, Spatial field) {
    put(result, y, at, perpendicular(flow, field));
  });
}

SUNVOLT_FLATTEN void ideal_field(VectorField<const double> v, VectorField<const double> b,
                                 VectorField<double> e) {
  for_each_pixel(v, b, [&](Index y, Columns at, Spatial flow, Spatial field) {
    put(e, y, at, cross(field, flow));
  });
}

SUNVOLT_FLATTEN void split_ideal_field(VectorField<const double> v, VectorField<const double> b,
                                       IdealFieldTerms terms) {
  for_each_pixel(v, b, [terms](Index y, Columns at, Spatial flow, Spatial field) {
    const Spatial u = perpendicular(flow, field);
    at.put(terms.shear_x.row(y), -u.y * field.z);
    at.put(terms.shear_y.row(y), u.x * field.z);
    at.put(terms.emergence_x.row(y), u.z * field.y);
    at.put(terms.emergence_y.row(y), -u.z * field.x);
  });
}

SUNVOLT_FLATTEN InductionFit induction_fit(Grid grid, Flow<const double> flow,
                                           VectorField<const double> b, View<const double> dbz_dt,
                                           View<const bool> mask) {
  const double per_x = 1 / grid.dx, per_y = 1 / grid.dy;
  const auto derivative = [](auto f) {
    return kStencilNear * (f(1) - f(-1)) + kStencilFar * (f(2) - f(-2));
  };
  LineFit fit;
  if (grid.nx <= 2 * kStencilReach) return fit.result();
  for (Index y = kStencilReach; y < grid.ny - kStencilReach; ++y) {
    for_each_vector(kStencilReach, grid.nx - kStencilReach, [&](Columns at) {
      if (!at.any(mask.row(y))) return;
      // Bz V - Vz B along one horizontal axis, at a neighbouring pixel.
      const auto transport = [&](const auto& v_h, const auto& b_h, Index up, Index right) {
        const Columns there{at.x + right, at.count};
        const Index row = y + up;
        const Vec value = there.of(b.z.row(row)) * there.of(v_h.row(row)) -
                          there.of(flow.v.z.row(row)) * there.of(b_h.row(row));
        return there.of(flow.valid.row(row)) ? value : splat(NAN);
      };
      const Vec implied = -per_x * derivative([&](Index i) {
        return transport(flow.v.x, b.x, 0, i);
      }) - per_y * derivative([&](Index i) { return transport(flow.v.y, b.y, i, 0); });
      const Horizontal point{at.of(dbz_dt.row(y)), at.of(mask.row(y)) ? implied : splat(NAN)};
      fit.add(is_finite(point), point);
    });
  }
  return fit.result();
}

SUNVOLT_END_KERNELS
