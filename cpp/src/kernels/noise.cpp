#include "noise.hpp"

#include "rows.hpp"

SUNVOLT_BEGIN_KERNELS

namespace {

/// exp x for x from -50 to 0, to eleven digits: the series for x / 256, squared eight times.
Vec exponential(Vec x) {
  Vec value = splat(1);
  SUNVOLT_UNROLL
  for (int n = 9; n > 0; --n) value = 1 + x * (1.0 / 256 / n) * value;
  SUNVOLT_UNROLL
  for (int n = 0; n < 8; ++n) value *= value;
  return value;
}

}  // namespace

SUNVOLT_FLATTEN Spread weigh_by_gaussian(const double* values, Index count, double centre,
                                         double width) {
  Vec total{}, first{}, second{};
  for_each_vector(0, count, [&](Columns at) {
    const Vec offset = (at.of(values) - centre) * (1 / width), square = offset * offset;
    const Vec weight = at.ones() * exponential(square < 100 ? -0.5 * square : splat(-50));
    total += weight, first += weight * offset, second += weight * square;
  });
  const double mean = sum(first) / sum(total);
  return {mean, sum(second) / sum(total) - mean * mean};
}

SUNVOLT_END_KERNELS
