// What follows from a flow: its electric field, and how well it obeys the induction equation.
#include "kernels/ideal_field.hpp"

#include "require.hpp"

namespace sunvolt {

using namespace detail;

namespace {

template <class T>
void require_vector(const VectorField<T>& field, Index ny, Index nx, const char* name) {
  for (const View<T>& part : {field.x, field.y, field.z}) require_rows(part, ny, nx, name);
}

void require_flow(VectorField<const double> v, VectorField<const double> b) {
  require_vector(b, b.z.ny, b.z.nx, "a component of b");
  require_vector(v, b.z.ny, b.z.nx, "a component of v");
}

}  // namespace

void perpendicular_velocity(VectorField<const double> v, VectorField<const double> b,
                            VectorField<double> result) {
  require_vector(result, b.z.ny, b.z.nx, "a component of the result");
  require_flow(v, b);
  SUNVOLT_KERNEL(chosen_isa(), perpendicular_velocity)(v, b, result);
}

void ideal_field(VectorField<const double> v, VectorField<const double> b, VectorField<double> e) {
  require_vector(e, b.z.ny, b.z.nx, "a component of e");
  require_flow(v, b);
  SUNVOLT_KERNEL(chosen_isa(), ideal_field)(v, b, e);
}

void split_ideal_field(VectorField<const double> v, VectorField<const double> b,
                       IdealFieldTerms terms) {
  for (auto term : {terms.shear_x, terms.shear_y, terms.emergence_x, terms.emergence_y}) {
    require_rows(term, b.z.ny, b.z.nx, "a term of e");
  }
  require_flow(v, b);
  SUNVOLT_KERNEL(chosen_isa(), split_ideal_field)(v, b, terms);
}

InductionFit induction_fit(const Grid& grid, Flow<const double> flow, VectorField<const double> b,
                           View<const double> dbz_dt, View<const bool> mask) {
  require_valid(grid);
  require_vector(flow.v, grid.ny, grid.nx, "a component of v");
  require_rows(flow.valid, grid.ny, grid.nx, "valid");
  require_vector(b, grid.ny, grid.nx, "a component of b");
  require_rows(dbz_dt, grid.ny, grid.nx, "dbz_dt");
  require_rows(mask, grid.ny, grid.nx, "mask");
  return SUNVOLT_KERNEL(chosen_isa(), induction_fit)(grid, flow, b, dbz_dt, mask);
}

}  // namespace sunvolt
