// The potential field above a magnetogram, in a box whose walls it crosses at right angles.
#pragma once

#include "cosine.hpp"
#include "sunvolt/grid.hpp"
#include "workers.hpp"

namespace sunvolt::detail {

/// B = -grad chi, where each sine mode of chi is that of Bz over |t| and decays as exp(-|t| z).
///
/// The wavenumber is t = (2 / h) tan(k h / 2) along each axis: that of a derivative whose average
/// over two neighbouring cells equals their difference over h. With it, a Poynting flux formed at
/// the centres from E on the Yee grid's edges sums by parts exactly. Since chi is zero
/// on the walls, that leaves no boundary term: the flux depends on nothing but curl E.
///
/// All arrays are (ny, nx), at the cells' centres. One plan serves one caller at a time. Both
/// functions allocate nothing, and throw std::invalid_argument if bz is not finite.
class PotentialField {
 public:
  PotentialField(const Grid& grid, int threads);

  /// The horizontal field at z = 0.
  void horizontal(View<const double> bz, View<double> bx, View<double> by);

  /// The integral of B^2 / (8 pi) over the box.
  double energy(View<const double> bz);

 private:
  /// Transforms bz along x, and calls use(columns, weights, strip, worker) for each strip of kBand
  /// modes. `columns` is (kBand or fewer, ny), and `weights` is (ny, kBand).
  template <class Use>
  void for_each_strip(View<const double> bz, const Use& use);

  const Isa isa_ = chosen_isa();
  const Grid grid_;
  Workers workers_;
  const Cosine along_x_, along_y_;
  std::vector<double> averaging_x_, averaging_y_;  // cos^2(k h / 2) of each mode.
  Image weights_;                                  // 1 / (|t| averaging_x averaging_y), by strips.
  Image rows_;                                     // Scratch: the image.
  Image scratch_x_, scratch_y_;
  std::vector<double> energies_;  // Of each strip.
};

}  // namespace sunvolt::detail
