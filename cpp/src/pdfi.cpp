#include "sunvolt/pdfi.hpp"

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <cstring>

#include "kernels/pdfi.hpp"
#include "relaxation.hpp"
#include "require_fields.hpp"
#include "sunvolt/poisson.hpp"
#include "sunvolt/yee.hpp"
#include "workers.hpp"

namespace sunvolt {
namespace {

using namespace detail;

/// The first number from n on that has no prime factor above 5. A Poisson solve of that width takes
/// about half as long as one of an awkward width, and a frame needs over fifty.
Index fast_width(Index n) {
  Index rest = n;
  for (Index prime : {2, 3, 5}) {
    while (rest % prime == 0) rest /= prime;
  }
  return rest == 1 ? n : fast_width(n + 1);
}

const Grid& with_room_for_corners(const Grid& grid) {
  require_valid(grid);
  if (std::max(grid.ny, grid.nx) < kMaxSide) return grid;
  throw std::invalid_argument("PDFI needs fewer than " + std::to_string(kMaxSide) +
                              " cells a side");
}

/// One of the caller's maps, and the name to refuse it by.
struct Input {
  View<const double> map;
  const char* name;
};

using Inputs = std::initializer_list<Input>;

void require_on_centres(Inputs inputs, const Grid& grid) {
  for (const auto& [map, name] : inputs) require_rows(map, grid.ny, grid.nx, name);
}

/// Without a branch, so that it vectorises: v - v is NaN, or else has no bit set.
bool all_finite(const double* values, Index count) {
  std::uint64_t any = 0;
  for (Index i = 0; i < count; ++i) {
    const double zero = values[i] - values[i];
    std::uint64_t bits;
    std::memcpy(&bits, &zero, sizeof bits);
    any |= bits;
  }
  return any << 1 == 0;  // The sign of zero depends on the rounding mode.
}

void require_finite(Inputs inputs) {
  for (const auto& [map, name] : inputs) {
    for (Index y = 0; y < map.ny; ++y) {
      if (all_finite(map.row(y), map.nx)) continue;
      refuse(name, " holds NaN or infinity; set what is unknown to zero");
    }
  }
}

}  // namespace

struct PdfiSolver::Plan {
  Plan(const Grid& cells, int threads)
      : grid(with_room_for_corners(cells)),
        centres(grid, threads),
        workers(team_for(grid.ny + 1, threads)),
        relaxation({grid.ny + 1, fast_width(grid.nx + 1), grid.dx, grid.dy}, workers) {}

  /// Calls body(y) for y in [0, ny).
  template <class Body>
  void for_each_row(Index ny, const Body& body) {
    workers.for_each((ny + kRows - 1) / kRows, [&](Index task, int) {
      for (Index y = task * kRows; y < std::min(ny, (task + 1) * kRows); ++y) body(y);
    });
  }

  /// The same for a kernel that reads `inputs`, and says whether what it read was finite.
  template <class Kernel>
  void read_rows(Inputs inputs, Index ny, const Kernel& kernel) {
    std::atomic<bool> suspect{false};
    for_each_row(ny, [&](Index y) {
      if (!kernel(y)) suspect = true;
    });
    if (suspect) require_finite(inputs);
  }

  template <class Value>
  void fill(View<double> map, const Value& value) {
    for_each_row(map.ny, [&](Index y) {
      for (Index x = 0; x < map.nx; ++x) map.row(y)[x] = value(y, x);
    });
  }

  void clear(View<double> map) {
    fill(map, [](Index, Index) { return 0.0; });
  }

  /// Scratch memory for the centres, in an array that the relaxation will overwrite.
  View<double> on_centres(View<double> map) const { return map.block(0, 0, grid.ny, grid.nx); }

  /// Without the columns that widen it.
  View<double> on_corners(View<double> map) const {
    return map.block(0, 0, grid.ny + 1, grid.nx + 1);
  }

  /// u = div f, with no flux through the border. fx(y, x) is the flux from element (y, x) of u to
  /// its right neighbour, and fy(y, x) that to the one above.
  template <class FluxX, class FluxY>
  void divergence(const FluxX& fx, const FluxY& fy, View<double> u) {
    const double per_dx = 1 / grid.dx, per_dy = 1 / grid.dy;
    for_each_row(u.ny, [&](Index y) {
      double* row = u.row(y);
      for (Index x = 0; x + 1 < u.nx; ++x) row[x] = fx(y, x) * per_dx;
      row[u.nx - 1] = 0;
      for (Index x = 1; x < u.nx; ++x) row[x] -= fx(y, x - 1) * per_dx;
      if (y + 1 < u.ny) {
        for (Index x = 0; x < u.nx; ++x) row[x] += fy(y, x) * per_dy;
      }
      if (y > 0) {
        for (Index x = 0; x < u.nx; ++x) row[x] -= fy(y - 1, x) * per_dy;
      }
    });
  }

  /// The horizontal part of e becomes grad psi, which has no curl.
  void write_gradient(StaggeredField<double> e) {
    const View<const double> psi = relaxation.psi;
    const double per_dx = 1 / grid.dx, per_dy = 1 / grid.dy;
    fill(e.x, [=](Index y, Index x) { return (psi.row(y)[x + 1] - psi.row(y)[x]) * per_dx; });
    fill(e.y, [=](Index y, Index x) { return (psi.row(y + 1)[x] - psi.row(y)[x]) * per_dy; });
  }

  /// e becomes a gradient that nearly meets the relaxation's constraint.
  void relax(int iterations, StaggeredField<double> e) {
    require(iterations >= 0, "the number of iterations must not be negative");
    const Constraint& constraint = relaxation.constraint;
    relaxation.relax(iterations);
    write_gradient(e);
    fill(e.z,
         [&](Index y, Index x) { return constraint.moved.row(y)[x] * constraint.q.z.row(y)[x]; });
  }

  static constexpr Index kRows = 64;  // in a task

  Isa isa = chosen_isa();
  Grid grid;
  PoissonSolver centres;
  Workers workers;
  Relaxation relaxation;
};

PdfiSolver::PdfiSolver(const Grid& grid, int threads)
    : plan_(std::make_unique<Plan>(grid, threads)) {}
PdfiSolver::PdfiSolver(PdfiSolver&&) noexcept = default;
PdfiSolver& PdfiSolver::operator=(PdfiSolver&&) noexcept = default;
PdfiSolver::~PdfiSolver() = default;

const Grid& PdfiSolver::grid() const { return plan_->grid; }

void PdfiSolver::inductive(VectorField<const double> db_dt, StaggeredField<double> e) {
  const Grid& grid = plan_->grid;
  const Inputs inputs{{db_dt.x, "dB/dt"}, {db_dt.y, "dB/dt"}, {db_dt.z, "dB/dt"}};
  require_on_centres(inputs, grid);
  require_finite(inputs);
  require_fits(e, grid.ny, grid.nx);
  const View<double> phi = plan_->on_centres(plan_->relaxation.psi);
  Potential(plan_->centres, db_dt.z, phi).curl({e.x, e.y}, -1);

  // Take its gradient part, grad phi, out of dBh/dt. What is left is (-dEz/dy, dEz/dx), with no
  // flux through the border, so a sum from the border solves the Dirichlet problem for Ez.
  const auto change_x = [&](Index y, Index x) { return (db_dt.x(y, x) + db_dt.x(y, x + 1)) / 2; };
  const auto change_y = [&](Index y, Index x) { return (db_dt.y(y, x) + db_dt.y(y + 1, x)) / 2; };
  plan_->divergence(change_x, change_y, phi);
  plan_->centres.solve(phi, phi);
  plan_->clear(e.z);
  for (Index y = 0; y + 1 < grid.ny; ++y) {
    for (Index x = 0; x + 1 < grid.nx; ++x) {
      const double left_over = change_x(y, x) - (phi(y, x + 1) - phi(y, x)) / grid.dx;
      e.z(y + 1, x + 1) = e.z(y, x + 1) - left_over * grid.dy;
    }
  }
}

void PdfiSolver::horizontal_flow(VectorField<const double> b, CentreField<const double> v,
                                 StaggeredField<double> e) {
  const Grid& grid = plan_->grid;
  const Inputs inputs{{b.x, "B"}, {b.y, "B"}, {b.z, "B"}, {v.x, "vx"}, {v.y, "vy"}};
  require_on_centres(inputs, grid);
  require_fits(e, grid.ny, grid.nx);
  Relaxation& relaxation = plan_->relaxation;

  const CentreField<double> advected{plan_->on_centres(relaxation.constraint.s),
                                     plan_->on_centres(relaxation.constraint.moved)};
  const auto weigh = SUNVOLT_KERNEL(plan_->isa, weigh_flow);
  plan_->read_rows(inputs, grid.ny, [&](Index y) { return weigh(b, v, y, advected); });
  to_edges(advected, {e.x, e.y});
  plan_->clear(relaxation.psi);
  plan_->divergence(e.x, e.y, plan_->on_corners(relaxation.psi));
  relaxation.solve_poisson();
  plan_->clear(e.z);
  plan_->write_gradient(e);
}

void PdfiSolver::doppler(VectorField<const double> b, View<const double> vlos,
                         VectorField<const double> toward_observer, StaggeredField<double> e,
                         int iterations) {
  const Grid& grid = plan_->grid;
  const VectorField<const double>& l = toward_observer;
  const char* const sight = "the direction toward the observer";
  const Inputs inputs{{b.x, "B"},   {b.y, "B"},   {b.z, "B"},  {vlos, "vlos"},
                      {l.x, sight}, {l.y, sight}, {l.z, sight}};
  require_on_centres(inputs, grid);
  require_fits(e, grid.ny, grid.nx);
  const Relaxation& relaxation = plan_->relaxation;

  const VectorField<double> seen{plan_->on_centres(relaxation.psi),
                                 plan_->on_centres(relaxation.constraint.moved),
                                 plan_->on_centres(e.z)};
  const auto weigh = SUNVOLT_KERNEL(plan_->isa, weigh_doppler);
  const auto constrain = SUNVOLT_KERNEL(plan_->isa, constrain_to_match);
  plan_->read_rows(inputs, grid.ny, [&](Index y) { return weigh(b, vlos, l, y, seen); });
  plan_->for_each_row(grid.ny + 1, [&](Index y) { constrain(seen, y, relaxation.constraint); });
  plan_->relax(iterations, e);
}

void PdfiSolver::ideal(VectorField<const double> b, StaggeredField<const double> others,
                       StaggeredField<double> e, int iterations) {
  const Grid& grid = plan_->grid;
  require_on_centres({{b.x, "B"}, {b.y, "B"}, {b.z, "B"}}, grid);
  require_fits(others, grid.ny, grid.nx);
  require_fits(e, grid.ny, grid.nx);

  const auto constrain = SUNVOLT_KERNEL(plan_->isa, constrain_to_cancel);
  const Inputs inputs{{b.x, "B"},      {b.y, "B"},      {b.z, "B"},
                      {others.x, "E"}, {others.y, "E"}, {others.z, "E"}};
  plan_->read_rows(inputs, grid.ny + 1,
                   [&](Index y) { return constrain(others, b, y, plan_->relaxation.constraint); });
  plan_->relax(iterations, e);
}

}  // namespace sunvolt
