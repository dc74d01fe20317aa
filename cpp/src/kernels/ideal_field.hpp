// The loops behind the functions of a flow in sunvolt/dave4vm.hpp. Their arguments have been
// checked.
#pragma once

#include "isa.hpp"
#include "sunvolt/dave4vm.hpp"

namespace sunvolt::detail {

SUNVOLT_DECLARE_KERNELS(
    void perpendicular_velocity(VectorField<const double> v, VectorField<const double> b,
                                VectorField<double> result);
    void ideal_field(VectorField<const double> v, VectorField<const double> b,
                     VectorField<double> e);
    void split_ideal_field(VectorField<const double> v, VectorField<const double> b,
                           IdealFieldTerms terms);
    InductionFit induction_fit(Grid grid, Flow<const double> flow, VectorField<const double> b,
                               View<const double> dbz_dt, View<const bool> mask);)

}  // namespace sunvolt::detail
