#include "kernels/fluxes.hpp"

#include <algorithm>

#include "image.hpp"
#include "kernels/rows.hpp"

SUNVOLT_BEGIN_KERNELS

namespace {

template <int N>
Vec middle(const Vec (&values)[N]) {
  return N == 3 ? values[1] : 0.5 * (values[0] + values[1]);
}

template <int N>
SUNVOLT_FLATTEN PixelCounts mask(const Magnetogram* frames, double threshold, MaskedFrame out) {
  const bool horizontal = !frames[0].b.x.empty();
  const double limit = threshold > 0 ? threshold * threshold : -1;
  const double per_time = 1 / (frames[N - 1].time - frames[0].time);
  const Vec zero{}, one = splat(1);
  Vec kept{}, missing{};

  for (Index y = 0; y < out.mask.ny; ++y) {
    for_each_vector(0, out.mask.nx, [&](Columns at) {
      Vec bx[N] = {}, by[N] = {}, bz[N], poison{}, weakest = splat(INFINITY);
#pragma GCC unroll 3
      for (int k = 0; k < N; ++k) {
        const VectorField<const double>& b = frames[k].b;
        if (horizontal) bx[k] = at.of(b.x.row(y)), by[k] = at.of(b.y.row(y));
        bz[k] = at.of(b.z.row(y));
        const Vec square = bx[k] * bx[k] + by[k] * by[k] + bz[k] * bz[k];
        weakest = square < weakest ? square : weakest;
        poison += zero_if_finite(square);
      }
      const Mask keep = weakest + poison > limit;
      const Vec rate = (bz[N - 1] - bz[0]) * per_time;

      at.put(out.mask.row(y), keep);
      if (horizontal) {
        at.put(out.b.x.row(y), keep ? middle(bx) : zero);
        at.put(out.b.y.row(y), keep ? middle(by) : zero);
      }
      at.put(out.b.z.row(y), keep ? middle(bz) : zero);
      at.put(out.dbz_dt.row(y), keep ? rate : zero);
      at.put(out.unmasked_dbz_dt.row(y), rate);
      kept += keep ? at.ones() : zero;
      missing += poison == 0 ? zero : one;
    });
  }
  return {Index(sum(kept)), Index(sum(missing))};
}

Horizontal electric(const EdgeField<const double>& e, Index y, Columns at) { return at.of(e, y); }

/// At the centres, E comes from a velocity, and carries no flux where that is unknown.
Horizontal electric(const CentreField<const double>& e, Index y, Columns at) {
  const Horizontal value = at.of(e, y);
  return where(is_finite(value), value);
}

template <class Field>
Horizontal given(const Field& field, Index y, Columns at) {
  return field.x.empty() ? Horizontal{splat(NAN), splat(NAN)} : at.of(field, y);
}

Vec energy_flux(Horizontal e, Horizontal b) { return cross(e, b); }
Vec helicity_flux(Horizontal e, Horizontal a_p) { return -2.0 * cross(a_p, e); }

/// The weights of div E at one row of corners, where a field on the edges has it: P, averaged. A
/// corner on the border has half a cell inside the grid, and too few edges for a divergence. It
/// borrows that of the nearest inner corner, and so gives that corner its weight.
void weigh_corners(const Grid& grid, View<const double> p, Index row, double* weights) {
  const Index ny = grid.ny, nx = grid.nx;
  const auto add = [&](Index from, double share) {
    const double *below = p.row(from), *above = p.row(from + 1);
    for_each_vector(0, nx + 1, [&](Columns at) {
      const Vec around = (at.of(below) + at.of(above)) + (at.of(below, 1) + at.of(above, 1));
      at.put(weights, at.of(weights) + share / 4 * around);
    });
  };
  std::fill_n(weights, nx + 1, 0.0);
  if (row == ny || nx == 1) return;
  add(row, 1);
  if (row == 1) add(0, 0.5);
  if (row == ny - 1) add(ny, 0.5);
  weights[1] += weights[0] / 2, weights[nx - 1] += weights[nx] / 2;
  weights[0] = weights[nx] = 0;
}

/// Those weights, below and above a row of cells.
struct Corners {
  double *below, *above;
};

/// What every field is crossed with in some columns of a row. What is not given is NaN.
struct Factors {
  Factors(const Grid& grid, const Partners& partners, Corners corners, Index y, Columns at)
      : b(given(partners.b, y, at)),
        b_potential(given(partners.b_potential, y, at)),
        a_p(given(partners.a_p, y, at)) {
    if (!partners.dbz_dt.empty()) dbz_dt = at.of(partners.dbz_dt.row(y));
    if (const View<const double>& p = partners.open_potential; !p.empty()) {
      const double per_x = 1 / grid.dx, per_y = 1 / grid.dy;
      on_edges = {2 * per_x * (at.of(corners.below) - at.of(corners.below, 1)),
                  2 * per_y * (at.of(corners.below) - at.of(corners.above))};
      at_centres = {per_x * (at.of(p.row(y + 1)) - at.of(p.row(y + 1), 2)),
                    per_y * (at.of(p.row(y), 1) - at.of(p.row(y + 2), 1))};
    }
  }

  Horizontal b, b_potential, a_p;
  Vec dbz_dt{};
  Horizontal on_edges{}, at_centres{};  // -2 grad P: 2 P div E, summed by parts, is E times this.
};

/// Like std::visit, which being compiled for the baseline could not take `body` inline.
template <class Body>
void with_field(const ElectricField& field, Body body) {
  field.index() == 0 ? body(std::get<0>(field)) : body(std::get<1>(field));
}

void raise(Vec& largest, Vec values) { largest = abs(values) > largest ? abs(values) : largest; }

void raise(double& largest, Vec values) {
  for (Index lane = 0; lane < kLanes; ++lane) largest = std::max(largest, values[lane]);
}

/// A Budget in each lane, for one row.
struct RowBudget {
  void add_fluxes(Horizontal e, const Factors& with) {
    energy += energy_flux(e, with.b);
    potential_energy += energy_flux(e, with.b_potential);
    helicity += helicity_flux(e, with.a_p);
  }

  void add(const Grid&, const CentreField<const double>& field, const Factors& with, Index y,
           Columns at) {
    const Horizontal e = electric(field, y, at);
    add_fluxes(e, with);
    open_helicity += e.x * with.at_centres.x + e.y * with.at_centres.y;
  }

  void add(const Grid& grid, const EdgeField<const double>& e, const Factors& with, Index y,
           Columns at) {
    add_fluxes(electric(e, y, at), with);
    open_helicity += at.of(e.x.row(y)) * with.on_edges.x + at.of(e.y.row(y)) * with.on_edges.y;
    const Vec curl = curl_at(grid, e, y, at);
    raise(largest_curl, curl);
    raise(faraday_error, curl + with.dbz_dt);
  }

  void move_to(Budget& budget) {
    budget.energy += sum(energy);
    budget.potential_energy += sum(potential_energy);
    budget.helicity += sum(helicity);
    budget.open_helicity += sum(open_helicity);
    raise(budget.largest_curl, largest_curl);
    raise(budget.faraday_error, faraday_error);
    *this = RowBudget{};
  }

  Vec energy, potential_energy, helicity, open_helicity, largest_curl, faraday_error;
};

template <class Field>
Fluxes integrate(const Grid& grid, const Field& field, const FluxTerms& terms) {
  Fluxes total;
  for (Index y = 0; y < grid.ny; ++y) {
    Vec row_energy{}, row_helicity{};
    for_each_vector(0, grid.nx, [&](Columns at) {
      const Horizontal e = electric(field, y, at);
      const Vec energy = energy_flux(e, given(terms.b, y, at));
      const Vec helicity = helicity_flux(e, given(terms.a_p, y, at));
      if (!terms.maps.energy.empty()) at.put(terms.maps.energy.row(y), energy);
      if (!terms.maps.helicity.empty()) at.put(terms.maps.helicity.row(y), helicity);
      row_energy += energy;
      row_helicity += helicity;
    });
    total.energy += sum(row_energy);
    total.helicity += sum(row_helicity);
  }
  const double area = grid.dx * grid.dy;
  return {total.energy * area, total.helicity * area};
}

}  // namespace

PixelCounts mask_frames(const std::vector<Magnetogram>& frames, double threshold,
                        const MaskedFrame& out) {
  return (frames.size() == 3 ? mask<3> : mask<2>)(frames.data(), threshold, out);
}

SUNVOLT_FLATTEN Fluxes edge_fluxes(Grid grid, EdgeField<const double> e, FluxTerms terms) {
  return integrate(grid, e, terms);
}

SUNVOLT_FLATTEN Fluxes centre_fluxes(Grid grid, CentreField<const double> e, FluxTerms terms) {
  return integrate(grid, e, terms);
}

SUNVOLT_FLATTEN void add_budgets(Grid grid, const std::vector<ElectricField>& fields,
                                 Partners partners, Budget* sums) {
  const Index count = fields.size();
  const Image weights(2, grid.nx + 1), memory(count, sizeof(RowBudget) / sizeof(double));
  const auto row_budget = [&](Index k) { return reinterpret_cast<RowBudget*>(memory.row(k)); };
  Vec largest_dbz_dt{};
  for (Index y = 0; y < grid.ny; ++y) {
    const Corners corners{weights.row(y % 2), weights.row((y + 1) % 2)};
    if (!partners.open_potential.empty()) {
      weigh_corners(grid, partners.open_potential, y + 1, corners.above);
    }
    for_each_vector(0, grid.nx, [&](Columns at) {
      const Factors with(grid, partners, corners, y, at);
      raise(largest_dbz_dt, with.dbz_dt);
      for (Index k = 0; k < count; ++k) {
        with_field(fields[k], [&](const auto& e) { row_budget(k)->add(grid, e, with, y, at); });
      }
    });
    for (Index k = 0; k < count; ++k) row_budget(k)->move_to(sums[k]);
  }
  for (Index k = 0; k < count; ++k) raise(sums[k].largest_dbz_dt, largest_dbz_dt);
}

SUNVOLT_FLATTEN void add_columns(const ElectricField& field, Partners partners, Index y,
                                 View<double> sums) {
  with_field(field, [&](auto each) {
    for_each_vector(0, sums.nx, [&](Columns at) {
      const Horizontal e = electric(each, y, at);
      const Vec values[] = {e.x, e.y, energy_flux(e, given(partners.b, y, at)),
                            helicity_flux(e, given(partners.a_p, y, at))};
      for (Index k = 0; k < 4; ++k) at.put(sums.row(k), at.of(sums.row(k)) + values[k]);
    });
  });
}

SUNVOLT_END_KERNELS
