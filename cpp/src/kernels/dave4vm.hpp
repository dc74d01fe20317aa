// What the DAVE4VM plan and its kernel share.
#pragma once

#include "isa.hpp"
#include "sunvolt/dave4vm.hpp"

namespace sunvolt::detail {

/// Schuck's optimised derivative is kNear (f[+1] - f[-1]) + kFar (f[+2] - f[-2]) per pixel.
constexpr double kStencilNear = 0.74038, kStencilFar = -0.12019;
constexpr Index kStencilReach = 2;

/// The rows of the image that one task solves.
constexpr Index kBandRows = 16;

struct FlowProblem {
  Grid grid;
  Index window;
  VectorField<const double> b;
  View<const double> dbz_dt;
  Flow<double> flow;
  const FlowGradient* gradient;  // Null if it is not wanted.
  View<const bool> wanted;       // Empty for all pixels, as it must be with a gradient.
};

SUNVOLT_DECLARE_KERNELS(
    /// The number of doubles that solve_band needs as scratch.
    Index band_scratch_size(Index window);
    void solve_band(const FlowProblem& problem, Index first_row, double* scratch);)

}  // namespace sunvolt::detail
