#include "relaxation.hpp"

#include <algorithm>

namespace sunvolt::detail {
namespace {

constexpr Index kMargin = 8;  // the widest vector

void clear(View<double> map) {
  for (Index y = 0; y < map.ny; ++y) std::fill_n(map.row(y), map.nx, 0.0);
}

}  // namespace

Relaxation::Relaxation(const Grid& corners, Workers& workers)
    : workers_(workers),
      isa_(chosen_isa()),
      sweeps_(corners, isa_),
      scratch_(sweeps_.cosine.scratch(workers.size())) {
  auto& [grid, q, s, moved] = constraint;
  grid = corners;
  for (View<double>* map : {&q.x, &q.y, &q.z, &s, &moved, &psi}) *map = allocate(corners.ny);

  const Index bands = bands_in(corners.ny), count = team_for(corners.ny, workers.size());
  for (Index i = 0; i < count; ++i) {
    const Index first = bands * i / count, last = bands * (i + 1) / count;
    stretches_.push_back({first * kBand, std::min(last * kBand, corners.ny), allocate(1),
                          allocate(2), allocate(2), allocate(kBand)});
    // Neighbours read the bands at the ends. Those between take turns in two places.
    for (Index band = first; band < last; ++band) {
      const bool at_end = band == first || band == last - 1;
      bands_.push_back(band_of(psi, at_end ? band : first + 1 + (band - first - 1) % 2));
    }
  }
}

View<double> Relaxation::allocate(Index rows) {
  const Index nx = constraint.corners.nx;
  return images_.emplace_back(rows, kMargin + nx + kMargin).block(0, kMargin, rows, nx);
}

void Relaxation::relax(int iterations) {
  clear(constraint.moved);
  for (Index round = 0; round <= iterations; ++round) take_round(round == 0);
  finish_solve();
}

void Relaxation::solve_poisson() {
  workers_.for_each(bands_in(psi.ny), [&](Index band, int worker) {
    SUNVOLT_KERNEL(isa_, analyse_band)(sweeps_, band, band_of(psi, band), scratch_.row(worker));
  });
  finish_solve();
}

void Relaxation::finish_solve() {
  sweeps_.connect(workers_, isa_);
  workers_.for_each(bands_in(psi.ny), [&](Index band, int worker) {
    SUNVOLT_KERNEL(isa_, solve_band)(sweeps_, band, band_of(psi, band), scratch_.row(worker));
  });
}

void Relaxation::take_round(bool first_guess) {
  const auto find_psi = [&](Index band, int worker) {
    const View<double> rows = bands_[band];
    if (first_guess) {
      clear(rows);
    } else {
      SUNVOLT_KERNEL(isa_, solve_band)(sweeps_, band, rows, scratch_.row(worker));
    }
    for (Index y = 0; y < rows.ny; ++y) {
      rows(y, -1) = rows(y, 0), rows(y, rows.nx) = rows(y, rows.nx - 1);
    }
  };
  if (!first_guess) sweeps_.connect(workers_, isa_);

  // What stretches need of each other is made ready before any of them starts.
  workers_.for_each(Index(stretches_.size()), [&](Index task, int worker) {
    const Stretch& stretch = stretches_[task];
    const Index lowest = stretch.first / kBand, highest = bands_in(stretch.last) - 1;
    find_psi(lowest, worker);
    if (highest > lowest) find_psi(highest, worker);
    const View<const double> moved = constraint.moved;
    if (stretch.first > 0) std::copy_n(moved.row(stretch.first - 1), psi.nx, stretch.beyond.row(0));
    if (stretch.last < psi.ny) std::copy_n(moved.row(stretch.last), psi.nx, stretch.beyond.row(1));
  });

  workers_.for_each(Index(stretches_.size()), [&](Index task, int worker) {
    const Stretch& stretch = stretches_[task];
    const Index lowest = stretch.first / kBand, highest = bands_in(stretch.last) - 1;
    for (Index band = lowest; band <= highest; ++band) {
      if (band + 1 < highest) find_psi(band + 1, worker);
      View<double> source = bands_[band];
      if (band == lowest || band == highest) source.data = stretch.divergence.data;
      SUNVOLT_KERNEL(isa_, meet_constraint)(constraint, bands_.data(), stretch, band, source);
      SUNVOLT_KERNEL(isa_, analyse_band)(sweeps_, band, source, scratch_.row(worker));
    }
  });
}

}  // namespace sunvolt::detail
