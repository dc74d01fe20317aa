// From a camera's image of a sphere to a cylindrical map of it. Private: the Python layer says what
// the camera and the map mean.
#pragma once

#include <array>
#include <limits>
#include <vector>

#include "isa.hpp"
#include "sunvolt/view.hpp"

namespace sunvolt::detail {

/// Images are resampled four at a time, at the price of one.
constexpr Index kChannels = 4;

/// Interpolation reads this many pixels along each axis, half of them on either side.
constexpr Index kStencil = 6;

constexpr double kUnknown = std::numeric_limits<double>::quiet_NaN();

/// The map's longitudes or latitudes, at the fine samples.
struct Angles {
  const double* sin;
  const double* cos;
  Index size;
};

struct Sampling {
  /// Takes (cos y sin x, sin y, cos y cos x, 1) to (w column, w row, w, v). Pixel centres are at
  /// whole numbers, and a point is in sight where v > 0.
  std::array<std::array<double, 4>, 4> camera;
  Angles x, y;

  /// Along each axis, map pixel i is the sum over k of weights[k] * sample[step * i + k].
  std::vector<double> weights;
  Index step;

  /// How many map pixels the samples make.
  Index pixels(const Angles& along) const {
    return (along.size - Index(weights.size())) / step + 1;
  }
};

/// Interpolates up to kChannels images of one shape at the fine samples, with quintic Lagrange
/// polynomials, and smooths the samples down to `maps`. A map pixel is NaN if one of its samples is
/// out of sight, or has a stencil that leaves the image or holds a NaN.
void resample(const std::vector<View<const double>>& images, const Sampling& sampling,
              const std::vector<View<double>>& maps);

/// Gives each bad pixel the median of the good ones in the smallest square around it that holds
/// any, or NaN if none lies within `reach` pixels. A good pixel is neither bad nor NaN.
void fill_bad_pixels(View<double> image, View<const bool> bad, Index reach);

/// `pixels` holds the images interleaved: channel c of pixel (y, x) is at (y, kChannels * x + c).
/// It must hold a whole stencil.
SUNVOLT_DECLARE_KERNELS(void resample_interleaved(View<const double> pixels,
                                                  const Sampling& sampling,
                                                  const std::vector<View<double>>& maps);)

}  // namespace sunvolt::detail
