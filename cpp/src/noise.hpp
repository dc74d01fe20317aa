// The noise level of a magnetogram, from a Gaussian fit to its weak-field core.
#pragma once

#include "isa.hpp"
#include "sunvolt/view.hpp"

namespace sunvolt::detail {

/// The width of the Gaussian that best fits the distribution of the values smaller than `weak`. NaN
/// and exact zeros count as missing. It is NaN where there is no core of noise to fit: too few weak
/// values, no peak among them, or a map as smooth as a noise-free model. `map` is contiguous.
double noise_level(View<const double> map, double weak);

struct Spread {
  double mean, variance;
};

SUNVOLT_DECLARE_KERNELS(
    /// The spread of (value - centre) / width, with the standard Gaussian as each one's weight.
    Spread weigh_by_gaussian(const double* values, Index count, double centre, double width);)

}  // namespace sunvolt::detail
