// What PDFI's gradients are fitted to, a row at a time. The kernels that read the caller's maps
// return false if they meet NaN or infinity, which spares those maps a pass of their own.
#pragma once

#include "relaxation.hpp"

namespace sunvolt::detail {

SUNVOLT_DECLARE_KERNELS(
    /// (1 - w) Bz (-vy, vx) at the centres, where w = exp(-Bz^2 / Bh^2).
    bool weigh_flow(const VectorField<const double>& b, const CentreField<const double>& v, Index y,
                    const CentreField<double>& e);
    /// w vlos (l x B) at the centres, where w = exp(-(B.l)^2 / |l x B|^2).
    bool weigh_doppler(const VectorField<const double>& b, View<const double> vlos,
                       const VectorField<const double>& l, Index y, const VectorField<double>& e);
    /// Asks that the gradient equal e, which is at the centres, along e's own direction.
    void constrain_to_match(const VectorField<const double>& e, Index y, const Constraint& result);
    /// Asks that the gradient cancel e along b.
    bool constrain_to_cancel(const StaggeredField<const double>& e,
                             const VectorField<const double>& b, Index y,
                             const Constraint& result);)

}  // namespace sunvolt::detail
