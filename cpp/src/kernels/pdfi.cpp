#include "kernels/pdfi.hpp"

#include <algorithm>
#include <limits>

#include "spatial.hpp"

SUNVOLT_BEGIN_KERNELS
namespace {

/// Finds out whether all that it has been shown is finite.
class Vetting {
 public:
  Vec operator()(Vec v) {
    zeros_ += zero_if_finite(v);
    return v;
  }
  Spatial operator()(Spatial v) { return {(*this)(v.x), (*this)(v.y), (*this)(v.z)}; }
  bool passed() const { return sum(zeros_) == 0; }

 private:
  Vec zeros_{};
};

/// exp(x) to round-off for x <= 0, and zero where that would be nearly subnormal.
inline Vec exp_of_negative(Vec x) {
  constexpr double kLog2E = 1.4426950408889634, kRounder = 0x1.8p52;
  constexpr double kLn2High = 0x1.62e42feep-1, kLn2Low = 0x1.a39ef35793c76p-33;
  const Mask vanishes = x < -700;
  x = vanishes ? Vec{} : x;
  // exp(x) = 2^n exp(rest). The whole number n is also the last bits of `rounded`.
  const Vec rounded = x * kLog2E + kRounder, n = rounded - kRounder;
  const Vec rest = (x - n * kLn2High) - n * kLn2Low;
  Vec series = splat(1);
  SUNVOLT_UNROLL
  for (int k = 13; k > 0; --k) series = 1 + (1.0 / k) * rest * series;
  const Vec power = Vec(((Mask(rounded) + 1023) & 2047) << 52);
  return vanishes ? Vec{} : series * power;
}

/// 1 on a polarity inversion line, and falling to 0 as the field turns from across to along.
inline Vec inversion_line_weight(Vec along_squared, Vec across_squared) {
  return across_squared > 0 ? exp_of_negative(-along_squared / across_squared) : Vec{};
}

/// Corners of one row, and the offsets of the cells on their left and right. At the border, the
/// cell inside stands for the one outside.
struct Corners {
  Index y;
  Columns at;
  Index left, right;

  /// The mean around them of a map that lies between the corners along one axis or both.
  Vec mean(const View<const double>& map, bool between_y, bool between_x) const {
    const double *below = map.row(std::max<Index>(y - between_y, 0)),
                 *above = map.row(std::min(y, map.ny - 1));
    const Index a = between_x ? left : 0, b = between_x ? right : 0;
    return 0.25 * ((at.of(below, a) + at.of(below, b)) + (at.of(above, a) + at.of(above, b)));
  }
  Spatial of(const VectorField<const double>& field) const {
    return {mean(field.x, true, true), mean(field.y, true, true), mean(field.z, true, true)};
  }
  Spatial of(const StaggeredField<const double>& field) const {
    return {mean(field.x, false, true), mean(field.y, true, false), at.of(field.z.row(y))};
  }
};

/// Row y of the constraint: along `guide`, the gradient is `sign` times `target`.
template <class Target>
bool constrain(const VectorField<const double>& guide, double sign, const Target& target, Index y,
               const Constraint& result) {
  Vetting vet;
  const auto set = [&](Corners corners) {
    const Spatial along = vet(corners.of(guide));
    const Vec square = dot(along, along);
    const Vec scale = square >= std::numeric_limits<double>::min() ? 1 / sqrt(square) : Vec{};
    const Spatial q = scale * along;
    corners.at.put(result.s.row(y), sign * dot(vet(corners.of(target)), q));
    put(result.q, y, corners.at, {dot(q, q) == 0 ? splat(kNoField) : q.x, q.y, q.z});
  };
  const Index nx = guide.z.nx;
  for_each_vector(1, nx, [&](Columns at) { set({y, at, -1, 0}); });
  for (const Index x : {Index{0}, nx}) set({y, {x, 1}, x == 0 ? 0 : -1, x == 0 ? 0 : -1});
  std::fill(result.q.x.row(y) + nx + 1, result.q.x.row(y) + result.corners.nx, kNoField);
  return vet.passed();
}

}  // namespace

SUNVOLT_FLATTEN bool weigh_flow(const VectorField<const double>& b,
                                const CentreField<const double>& v, Index y,
                                const CentreField<double>& e) {
  Vetting vet;
  for_each_vector(0, b.z.nx, [&](Columns at) {
    const auto [bx, by, bz] = vet(get(b, y, at));
    const Horizontal flow{vet(at.of(v.x.row(y))), vet(at.of(v.y.row(y)))};
    const Vec weighted = (1 - inversion_line_weight(bz * bz, bx * bx + by * by)) * bz;
    at.put(e.x.row(y), -flow.y * weighted);
    at.put(e.y.row(y), flow.x * weighted);
  });
  return vet.passed();
}

SUNVOLT_FLATTEN bool weigh_doppler(const VectorField<const double>& b, View<const double> vlos,
                                   const VectorField<const double>& l, Index y,
                                   const VectorField<double>& e) {
  Vetting vet;
  for_each_vector(0, b.z.nx, [&](Columns at) {
    const Spatial field = vet(get(b, y, at)), sight = vet(get(l, y, at));
    const Spatial across = cross(sight, field);
    const Vec along = dot(sight, field);
    const Vec weight = inversion_line_weight(along * along, dot(across, across));
    put(e, y, at, weight * vet(at.of(vlos.row(y))) * across);
  });
  return vet.passed();
}

SUNVOLT_FLATTEN void constrain_to_match(const VectorField<const double>& e, Index y,
                                        const Constraint& result) {
  constrain(e, 1, e, y, result);
}

SUNVOLT_FLATTEN bool constrain_to_cancel(const StaggeredField<const double>& e,
                                         const VectorField<const double>& b, Index y,
                                         const Constraint& result) {
  return constrain(b, -1, e, y, result);
}

SUNVOLT_END_KERNELS
