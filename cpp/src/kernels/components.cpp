#include "components.hpp"

#include "rows.hpp"

SUNVOLT_BEGIN_KERNELS
namespace {

struct Direction {
  Vec sin, cos;
};

constexpr auto kInverseFactorials = [] {
  std::array<double, 22> terms{1};
  for (std::size_t n = 1; n < terms.size(); ++n) terms[n] = terms[n - 1] / double(n);
  return terms;
}();

/// Whole half turns are taken off exactly, and Taylor's series gives the rest to round-off.
inline Direction direction(Vec degrees) {
  constexpr double kRounder = 0x1.8p52, kRadian = 3.14159265358979323846 / 180;
  // The number of half turns is also the last bits of `rounded`.
  const Vec rounded = degrees * (1. / 180) + kRounder;
  const Vec rest = (degrees - 180 * (rounded - kRounder)) * kRadian, square = rest * rest;
  Vec odd{}, even{};
  SUNVOLT_UNROLL
  for (int k = 20; k >= 0; k -= 2) {
    odd = kInverseFactorials[k + 1] - square * odd;
    even = kInverseFactorials[k] - square * even;
  }
  const Vec sign = (Mask(rounded) & 1) == 0 ? splat(1) : splat(-1);
  return {sign * rest * odd, sign * even};
}

}  // namespace

SUNVOLT_FLATTEN void resolve_angles(const VectorField<double>& b) {
  for (Index j = 0; j < b.x.ny; ++j) {
    double *const x = b.x.row(j), *const y = b.y.row(j), *const z = b.z.row(j);
    for_each_vector(0, b.x.nx, [&](Columns at) {
      const Vec strength = at.of(x);
      const Direction inclination = direction(at.of(y)), azimuth = direction(at.of(z));
      const Vec transverse = strength * inclination.sin;
      at.put(x, -transverse * azimuth.sin);
      at.put(y, transverse * azimuth.cos);
      at.put(z, strength * inclination.cos);
    });
  }
}

SUNVOLT_FLATTEN void turn_axes(const VectorField<double>& b, const Axes& axes, Angles x, Angles y) {
  for (Index j = 0; j < y.size; ++j) {
    for_each_vector(0, x.size, [&](Columns at) {
      const Vec given[] = {at.of(b.x.row(j)), at.of(b.y.row(j)), at.of(b.z.row(j))};
      const auto along = [&](int k) {
        return given[0] * axes[0][k] + given[1] * axes[1][k] + given[2] * axes[2][k];
      };
      const Vec west = along(0), north = along(1), up = along(2);
      const Vec sin_x = at.of(x.sin), cos_x = at.of(x.cos), outward = west * sin_x + up * cos_x;
      at.put(b.x.row(j), west * cos_x - up * sin_x);
      at.put(b.y.row(j), north * y.cos[j] - outward * y.sin[j]);
      at.put(b.z.row(j), north * y.sin[j] + outward * y.cos[j]);
    });
  }
}

SUNVOLT_END_KERNELS
