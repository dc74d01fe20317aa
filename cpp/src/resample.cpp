#include "resample.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <memory>

#include "require.hpp"

namespace sunvolt::detail {
namespace {

struct alignas(kChannels * sizeof(double)) Pixel {
  double channels[kChannels];
};

/// Reorders `values`, which must not be empty.
double median(std::vector<double>& values) {
  const auto upper = values.begin() + Index(values.size() / 2);
  std::nth_element(values.begin(), upper, values.end());
  if (values.size() % 2 == 1) return *upper;
  return (*std::max_element(values.begin(), upper) + *upper) / 2;
}

/// The first bad column from x on, or the row's length. They are rare, and memchr is quick.
Index next_bad(View<const bool> bad, Index y, Index x) {
  const void* found = std::memchr(bad.row(y) + x, true, std::size_t(bad.nx - x));
  return found ? static_cast<const bool*>(found) - bad.row(y) : bad.nx;
}

/// Appends the good pixels on the rim of the square that reaches `radius` pixels from (y, x).
void collect_rim(View<const double> image, View<const bool> bad, Index y, Index x, Index radius,
                 std::vector<double>& good) {
  for (Index j = std::max<Index>(y - radius, 0); j <= std::min(y + radius, image.ny - 1); ++j) {
    const Index step = std::abs(j - y) == radius ? 1 : 2 * radius;
    for (Index i = x - radius; i <= x + radius; i += step) {
      if (i < 0 || i >= image.nx || bad(j, i) || std::isnan(image(j, i))) continue;
      good.push_back(image(j, i));
    }
  }
}

}  // namespace

void resample(const std::vector<View<const double>>& images, const Sampling& sampling,
              const std::vector<View<double>>& maps) {
  const Index channels = Index(images.size()), taps = Index(sampling.weights.size());
  require(channels >= 1 && channels <= kChannels && maps.size() == images.size(),
          "one to four images are needed, and a map for each");
  require(sampling.step >= 1 && taps >= 1 && taps <= std::min(sampling.x.size, sampling.y.size),
          "the samples must make at least one pixel");
  const Index ny = images[0].ny, nx = images[0].nx;
  for (Index c = 0; c < channels; ++c) {
    require_rows(images[c], ny, nx, "an image");
    require_rows(maps[c], sampling.pixels(sampling.y), sampling.pixels(sampling.x), "a map");
  }

  if (std::min(ny, nx) < kStencil) {
    for (const View<double>& map : maps) {
      for (Index y = 0; y < map.ny; ++y) std::fill_n(map.row(y), map.nx, kUnknown);
    }
    return;
  }

  const std::unique_ptr<Pixel[]> room(new Pixel[ny * nx]);  // An Image would first be zeroed.
  const View<double> pixels(reinterpret_cast<double*>(room.get()), ny, kChannels * nx);
  for (Index y = 0; y < ny; ++y) {
    const double* rows[kChannels];  // Spare channels repeat the last image.
    for (Index c = 0; c < kChannels; ++c) rows[c] = images[std::min(c, channels - 1)].row(y);
    for (Index x = 0; x < nx; ++x) {
      for (Index c = 0; c < kChannels; ++c) pixels.row(y)[kChannels * x + c] = rows[c][x];
    }
  }
  SUNVOLT_KERNEL(chosen_isa(), resample_interleaved)(pixels, sampling, maps);
}

void fill_bad_pixels(View<double> image, View<const bool> bad, Index reach) {
  require_rows(bad, image.ny, image.nx, "the map of bad pixels");
  reach = std::min(reach, std::max(image.ny, image.nx));
  std::vector<double> good;
  for (Index y = 0; y < image.ny; ++y) {
    for (Index x = next_bad(bad, y, 0); x < image.nx; x = next_bad(bad, y, x + 1)) {
      good.clear();
      for (Index radius = 1; radius <= reach && good.empty(); ++radius) {
        collect_rim(image, bad, y, x, radius, good);
      }
      image(y, x) = good.empty() ? kUnknown : median(good);
    }
  }
}

}  // namespace sunvolt::detail
