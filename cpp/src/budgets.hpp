// What a run keeps of its electric fields' fluxes. The work is bound by memory, so each of these
// is one pass, and stores no map at full size.
#pragma once

#include <variant>
#include <vector>

#include "sunvolt/fluxes.hpp"

namespace sunvolt::detail {

using ElectricField = std::variant<EdgeField<const double>, CentreField<const double>>;

/// What the fields are crossed with. A flux whose partner is empty comes out as NaN.
struct Partners {
  CentreField<const double> b, b_potential;
  EdgeField<const double> a_p;
  View<const double> dbz_dt;          // For Faraday's law. If it is empty, it is zero.
  View<const double> open_potential;  // Of FreeSpaceSolver, with its ghost cells.
};

/// As sunvolt::Fluxes, and the energy flux with the potential field in place of B.
struct Budget {
  double energy = 0, potential_energy = 0, helicity = 0;
  /// Of |curl E| and |curl E + dBz/dt|, for a field on the edges, and of |dBz/dt|.
  double largest_curl = 0, faraday_error = 0, largest_dbz_dt = 0;
  /// The integral of 2 P div E. A field at the centres is zero outside the grid, and its jump there
  /// counts. One on the edges goes on outside, without divergence.
  double open_helicity = 0;
};

std::vector<Budget> budgets(const Grid& grid, const std::vector<ElectricField>& fields,
                            const Partners& partners);

/// Means over blocks of pixels, at the centres. The last blocks of each axis hold what is left.
struct Preview {
  CentreField<double> e;
  FluxMaps fluxes;
};

void preview(const Grid& grid, const ElectricField& field, const Partners& partners, Index factor,
             const Preview& out);

}  // namespace sunvolt::detail
