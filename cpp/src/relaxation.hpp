// PDFI's search for a potential psi whose three-dimensional gradient g has g.q = s.
//
// It alternates between two projections: onto the vectors that meet the constraint, and, by a
// Poisson solve, onto the gradients. dpsi/dz is an unknown of its own. It starts at zero and only
// ever moves along q, so it is kept as a multiple of q.z.
//
// Memory traffic sets the pace. So a round takes each band of rows from the end of one Poisson
// solve to the start of the next while it is in the cache, and only the last psi is ever stored
// whole.
#pragma once

#include <vector>

#include "poisson_sweeps.hpp"
#include "workers.hpp"

namespace sunvolt::detail {

/// q.x where there is no field to give a direction.
constexpr double kNoField = 2;

/// Arrays on the corners. Each row has a vector's width of spare elements at both ends.
struct Constraint {
  Grid corners;
  VectorField<double> q;  // a unit vector, or (kNoField, 0, 0)
  View<double> s;
  View<double> moved;  // dpsi/dz = moved * q.z
};

/// Adjacent bands that one thread works through in order. Its rows have the same spare elements.
struct Stretch {
  Index first, last;        // rows
  View<double> gx, gy;      // the last row, and a ring of the last two
  View<double> beyond;      // copies of `moved` in the rows first - 1 and last, which others change
  View<double> divergence;  // of a band at either end; the others overwrite their psi
};

class Relaxation {
 public:
  Relaxation(const Grid& corners, Workers& workers);

  /// Leaves psi and `moved` after a first guess and so many more rounds.
  void relax(int iterations);

  /// Replaces psi by the solution of the Neumann problem whose source it is.
  void solve_poisson();

  Constraint constraint;
  View<double> psi;

 private:
  View<double> allocate(Index rows);
  void take_round(bool first_guess);
  void finish_solve();

  Workers& workers_;
  Isa isa_;
  Sweeps sweeps_;
  Image scratch_;  // for the transforms
  std::vector<Image> images_;
  std::vector<Stretch> stretches_;
  std::vector<View<double>> bands_;  // where each band of psi is held during a round
};

SUNVOLT_DECLARE_KERNELS(
    /// Let g be the vector nearest to (grad psi, dpsi/dz) that has g.q = s, or zero where there is
    /// no field. Updates `moved`, and writes g's horizontal divergence in a closed box, for the
    /// stretch's next `band`. The result may be bands[band], which is that band of psi. It and the
    /// bands next to it must have their rows' ends repeated in the spare elements.
    void meet_constraint(const Constraint& constraint, const View<double>* bands,
                         const Stretch& stretch, Index band, View<double> result);)

}  // namespace sunvolt::detail
