#include "noise.hpp"

#include <numeric>
#include <vector>

#include "require.hpp"

namespace sunvolt::detail {
namespace {

constexpr Index kSample = 16'000;  // pixels, which give the width to about 1 %
constexpr Index kFewest = 100;
constexpr double kSmoothest =
    0.1;  // second differences of noise, over its width, after a blur of sigma 3 pixels

double quantile(std::vector<double>& values, Index quarters) {
  const auto place = values.begin() + quarters * values.size() / 4;
  std::nth_element(values.begin(), place, values.end());
  return *place;
}

/// The width of a least-squares Gaussian through the density of `values`, which lie within 1.
///
/// No histogram is needed. The fit's normal equations say that the values, weighted by the Gaussian
/// itself, have its mean and half its variance. Precisions add under such weighting, which gives
/// the step to the next width: a single one, if the values are Gaussian.
double gaussian_width(const std::vector<double>& values) {
  std::vector<double> few;
  const std::size_t step = std::max<std::size_t>(values.size() / 1000, 1);
  for (std::size_t k = 0; k < values.size(); k += step) few.push_back(values[k]);
  double centre = quantile(few, 2), width = (quantile(few, 3) - quantile(few, 1)) / 1.349;

  const auto weigh = SUNVOLT_KERNEL(chosen_isa(), weigh_by_gaussian);
  // Outside these bounds it is a spike, or wider than the values reach.
  for (int round = 0; round < 30 && 1e-6 < width && width < 0.5; ++round) {
    const auto [shift, variance] = weigh(values.data(), values.size(), centre, width);
    const double growth = variance > 0 ? std::sqrt(variance / std::max(1 - variance, 0.25)) : 0;
    centre += width * shift * (1 + std::min(growth * growth, 1.0));
    width *= growth;
    if (std::abs(growth - 1) < 1e-3 && std::abs(shift) < 1e-2) return width;
  }
  return NAN;
}

/// The second difference at a pixel, along the rougher axis: near the limb, foreshortening smooths
/// the noise along one.
double roughness(View<const double> map, Index pixel) {
  const Index size = map.ny * map.nx;
  double roughest = 0;
  for (const Index step : {Index{1}, map.nx}) {
    const double before = map.data[(pixel - step + size) % size],
                 after = map.data[(pixel + step) % size];
    roughest = std::fmax(roughest, std::abs(before - 2 * map.data[pixel] + after));
  }
  return roughest;
}

}  // namespace

double noise_level(View<const double> map, double weak) {
  require(map.x_stride == 1 && map.y_stride == map.nx, "the map must be contiguous");
  const Index size = map.ny * map.nx;
  Index step = std::max<Index>(size / kSample, 1);
  while (std::gcd(step, map.nx) > 1) ++step;  // so that the sample meets every column

  // In a loop of their own, these scattered reads do not wait for each other.
  std::vector<double> values((size + step - 1) / step);
  for (std::size_t k = 0; k < values.size(); ++k) values[k] = map.data[k * step];

  std::vector<Index> pixels(values.size());
  Index count = 0;
  for (std::size_t k = 0; k < values.size(); ++k) {
    if (!(std::abs(values[k]) < weak) || values[k] == 0) continue;
    pixels[count] = k * step, values[count] = values[k] * (1 / weak);
    ++count;
  }
  if (count < kFewest) return NAN;
  values.resize(count);
  const double width = weak * gaussian_width(values);

  std::vector<double> bends;
  for (Index k = 0; k < count; k += count / kFewest) bends.push_back(roughness(map, pixels[k]));
  return quantile(bends, 2) > kSmoothest * width ? width : NAN;
}

}  // namespace sunvolt::detail
