#include <algorithm>
#include <limits>
#include <random>
#include <utility>

#include "check.hpp"
#include "sunvolt/pdfi.hpp"

using namespace sunvolt;

namespace {

constexpr double kNaN = std::numeric_limits<double>::quiet_NaN();

/// Random values, in rows with a NaN between them that nothing may read or write.
struct Map : View<double> {
  Map(Index rows, Index columns) : memory(rows * (columns + 1), kNaN) {
    static std::mt19937 random(1);
    View::operator=({memory.data(), rows, columns, columns + 1, 1});
    for (Index y = 0; y < ny; ++y) {
      std::generate_n(row(y), nx, [] { return std::normal_distribution<>(0.2, 1)(random); });
    }
  }

  bool only_gaps_are_nan() const {
    return std::count_if(memory.begin(), memory.end(), [](double v) { return std::isnan(v); }) ==
           ny;
  }

  std::vector<double> memory;
};

struct Centred {
  explicit Centred(const Grid& g) : x(g.ny, g.nx), y(g.ny, g.nx), z(g.ny, g.nx) {}
  operator VectorField<const double>() const { return {x, y, z}; }
  Map x, y, z;
};

struct Staggered {
  explicit Staggered(const Grid& g) : x(g.ny + 1, g.nx), y(g.ny, g.nx + 1), z(g.ny + 1, g.nx + 1) {}
  operator StaggeredField<double>() const { return {x, y, z}; }
  operator StaggeredField<const double>() const { return {x, y, z}; }
  Map x, y, z;
};

}  // namespace

TEST(only_the_inductive_term_has_a_curl) {
  for (const Grid grid : {Grid{1, 1, 1, 1}, Grid{3, 7, 2, 1}, Grid{35, 16, 0.5, 3}}) {
    PdfiSolver solver(grid, 2);
    const Centred b(grid), db_dt(grid), v(grid), toward(grid);
    const Staggered inductive(grid), flow(grid), doppler(grid), ideal(grid);
    solver.inductive(db_dt, inductive);
    solver.horizontal_flow(b, {v.x, v.y}, flow);
    solver.doppler(b, v.z, toward, doppler);
    solver.ideal(b, inductive, ideal);

    for (const Staggered* e : {&inductive, &flow, &doppler, &ideal}) {
      CHECK(e->x.only_gaps_are_nan() && e->y.only_gaps_are_nan() && e->z.only_gaps_are_nan());
      for (Index y = 0; y < grid.ny; ++y) {
        for (Index x = 0; x < grid.nx; ++x) {
          const double curl =
              (e->y(y, x + 1) - e->y(y, x)) / grid.dx - (e->x(y + 1, x) - e->x(y, x)) / grid.dy;
          CHECK_NEAR(curl, e == &inductive ? -db_dt.z(y, x) : 0, 1e-12);
        }
      }
    }
  }
}

TEST(a_refusal_leaves_the_plan_usable_and_a_vertical_field_cancels_ez) {
  const Grid grid{5, 6, 1, 1};
  PdfiSolver solver(grid);
  const Centred b(grid), small(Grid{4, 6, 1, 1});
  const Staggered others(grid), ideal(grid);
  CHECK_REFUSED(solver.ideal(small, others, ideal));
  CHECK_REFUSED(solver.ideal(b, others, ideal, -1));
  b.x(2, 2) = kNaN;
  CHECK_REFUSED(solver.ideal(b, others, ideal));

  for (Index y = 0; y < grid.ny; ++y) {
    for (Index x = 0; x < grid.nx; ++x) b.x(y, x) = b.y(y, x) = 0;
  }
  solver.ideal(b, others, ideal);
  for (Index y = 0; y <= grid.ny; ++y) {
    for (Index x = 0; x <= grid.nx; ++x) CHECK_NEAR(ideal.z(y, x), -others.z(y, x), 1e-12);
  }
}

TEST(any_value_that_is_not_finite_is_refused_and_leaves_no_trace) {
  const Grid grid{3, 10, 1, 1};
  PdfiSolver solver(grid);
  const Centred b(grid), l(grid), v(grid);
  const Staggered others(grid), e(grid);
  const auto spoil_each = [&](std::initializer_list<View<double>> inputs, const auto& term) {
    term();
    const std::vector<double> before = e.x.memory;
    for (const View<double>& map : inputs) {
      for (Index i = 0; i < map.ny * map.nx; ++i) {
        double& value = map(i / map.nx, i % map.nx);
        const double kept = std::exchange(value, i % 2 ? kNaN : -INFINITY);
        CHECK_REFUSED(term());
        value = kept;
      }
    }
    term();
    CHECK(std::equal(e.x.row(1), e.x.row(1) + grid.nx, before.begin() + e.x.y_stride));
  };
  spoil_each({b.x, b.y, b.z}, [&] { solver.inductive(b, e); });
  spoil_each({b.x, b.y, b.z, v.x, v.y}, [&] { solver.horizontal_flow(b, {v.x, v.y}, e); });
  spoil_each({b.x, b.y, b.z, v.z, l.x, l.y, l.z}, [&] { solver.doppler(b, v.z, l, e); });
  spoil_each({b.x, b.y, b.z, others.x, others.y, others.z}, [&] { solver.ideal(b, others, e); });
}
