// The loops behind sunvolt/flips.hpp. Their arguments have been checked.
#pragma once

#include "azimuths.hpp"
#include "isa.hpp"
#include "sunvolt/flips.hpp"

namespace sunvolt::detail {

SUNVOLT_DECLARE_KERNELS(void azimuths(CentreField<const double> b, View<Azimuth> out);
                        void find_flips(const View<const Azimuth>* frames,
                                        const View<const bool>* earlier, Index radius,
                                        View<bool> flips);
                        void apply_flips(CentreField<const double> b, View<const bool> flips,
                                         CentreField<double> out);)

}  // namespace sunvolt::detail
