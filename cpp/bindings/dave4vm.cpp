#include "sunvolt/dave4vm.hpp"

#include "fields.hpp"

namespace sunvolt::bindings {
namespace {

/// New maps, whose views stay usable without the GIL. Being of one size, they are easy to recycle.
struct Maps {
  Maps(Index count, Index ny, Index nx) {
    for (Index i = 0; i < count; ++i)
      views.push_back(output(arrays.emplace_back(std::array{ny, nx})));
  }

  View<double> operator[](Index i) const { return views[i]; }
  VectorField<double> vector(Index i) const { return {views[i], views[i + 1], views[i + 2]}; }

  std::vector<Array> arrays;
  std::vector<View<double>> views;
};

using Dave4vmPlan = Shared<Dave4vmSolver>;

py::tuple solve_flow(Dave4vmPlan& solver, const Components& b, const Array& dbz_dt, bool gradient,
                     const std::optional<ArrayOf<bool>>& wanted) {
  const auto field = inputs(b);
  const auto change = input(dbz_dt);
  const auto near = wanted ? input(*wanted) : View<const bool>{};
  const Maps maps(gradient ? 9 : 3, change.ny, change.nx);
  ArrayOf<bool> valid({change.ny, change.nx});
  const Flow<double> flow{maps.vector(0), output(valid)};
  solver.use([&](Dave4vmSolver& plan) {
    gradient ? plan.solve(field, change, flow, {maps.vector(3), maps.vector(6)})
             : plan.solve_near(field, change, flow, near);
  });
  return py::make_tuple(maps.arrays, valid);
}

template <auto Function>
std::vector<Array> vector_of(const Components& v, const Components& b) {
  const auto flow = inputs(v), field = inputs(b);
  const Maps result(3, field.z.ny, field.z.nx);
  unlocked([&] { Function(flow, field, result.vector(0)); });
  return result.arrays;
}

std::vector<Array> split(const Components& v, const Components& b) {
  const auto flow = inputs(v), field = inputs(b);
  const Maps terms(4, field.z.ny, field.z.nx);
  unlocked([&] { split_ideal_field(flow, field, {terms[0], terms[1], terms[2], terms[3]}); });
  return terms.arrays;
}

py::tuple fit(const Components& v, const ArrayOf<bool>& valid, const Components& b,
              const Array& dbz_dt, const ArrayOf<bool>& mask, double dx, double dy) {
  const InductionFit found =
      unlocked([&, flow = Flow<const double>{inputs(v), input(valid)}, field = inputs(b),
                change = input(dbz_dt), in = input(mask)] {
        return induction_fit({change.ny, change.nx, dx, dy}, flow, field, change, in);
      });
  return py::make_tuple(found.correlation, found.slope, found.pixels);
}

}  // namespace

void register_dave4vm(py::module_ module) {
  py::class_<Dave4vmPlan>(module, "Solver")
      .def(py::init(&make_plan<Dave4vmSolver, int, int>))
      .def("solve", solve_flow);
  module.def("perpendicular_velocity", vector_of<perpendicular_velocity>);
  module.def("ideal_field", vector_of<ideal_field>);
  module.def("split_ideal_field", split);
  module.def("induction_fit", fit);
}

}  // namespace sunvolt::bindings
