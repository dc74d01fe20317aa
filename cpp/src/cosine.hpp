// The cosine transform of many lines at once, by Makhoul's reduction to a Fourier transform of the
// same length. Each lane of a vector carries two real lines as one complex one.
#pragma once

#include <algorithm>
#include <vector>

#include "fourier.hpp"
#include "image.hpp"
#include "sunvolt/grid.hpp"

namespace sunvolt::detail {

/// Lines are transformed a band at a time: twice the lanes of the widest vector.
constexpr Index kBand = 16;

constexpr Index bands_in(Index lines) { return (lines + kBand - 1) / kBand; }

/// A thread with no band to work on would only cost its scratch memory.
constexpr int team_for(Index lines, int threads) {
  return static_cast<int>(std::min<Index>(threads, bands_in(lines)));
}

/// The rows of one band. The last band may be short.
template <class T>
View<T> band_of(const View<T>& lines, Index band) {
  return lines.block(band * kBand, 0, std::min(kBand, lines.ny - band * kBand), lines.nx);
}

template <class T>
View<T> transposed(const View<T>& view) {
  return {view.data, view.nx, view.ny, view.x_stride, view.y_stride};
}

inline Grid turned(const Grid& grid) { return {grid.nx, grid.ny, grid.dy, grid.dx}; }

/// The tables for the orthonormal DCT-II of length n, and its inverse:
///
///     mode k = sqrt((k == 0 ? 1 : 2) / n) * sum over j of line[j] cos(pi k (j + 1/2) / n).
///
/// The modes come in the plan's own order, with k = 0 first.
struct Cosine {
  /// Turns frequencies k and n - k into modes k and n - k, in their slots.
  struct Rotation {
    Index slot, mirror;
    Phasor shift;  // exp(-i pi k / 2n) / sqrt(2n)
  };

  Cosine(Index n, Isa isa);

  Index wavenumber(Index slot) const { return fourier.frequency(slot); }

  /// The slots for the modes of one line: n, and padding up to a whole vector.
  Index slots() const { return (fourier.size + kBand - 1) / kBand * kBand; }

  /// Scratch for the kernels, a row for each worker: a band of modes, and what `fourier` needs.
  Image scratch(int workers) const { return {workers, (slots() + fourier.scratch_size()) * kBand}; }

  Fourier fourier;
  std::vector<Index> folded, straight;  // Where element j of a line, or of its modes, is held.
  std::vector<Rotation> rotations;
};

SUNVOLT_DECLARE_KERNELS(
    /// Each row of the views is one line of n elements. They may be the same array, and may have
    /// any strides; it is fast if either stride is 1.
    void forward_cosine(const Cosine& plan, View<const double> lines, View<double> modes,
                        double* scratch);
    void inverse_cosine(const Cosine& plan, View<const double> modes, View<double> lines,
                        double* scratch);
    /// Multiplies mode k of line i by weights(k, i), for a band of lines. `weights` is (n, kBand).
    void filter_cosine(const Cosine& plan, View<const double> weights, View<double> lines,
                       double* scratch);)

}  // namespace sunvolt::detail
