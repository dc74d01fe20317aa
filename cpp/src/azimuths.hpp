// Finding flips in a stream of frames. Each frame takes part in 2R + 1 decisions, so its azimuths
// are worked out once, and kept in a quarter of the field's memory.
#pragma once

#include <cstdint>
#include <vector>

#include "sunvolt/grid.hpp"

namespace sunvolt::detail {

/// An odd number of 2^-32 turns from the x axis, so that differences wrap around as angles do.
using Azimuth = std::uint32_t;
constexpr Azimuth kNoAzimuth = 0;  // of a vector that is zero or not finite

void azimuths(CentreField<const double> b, View<Azimuth> out);

/// As sunvolt::find_flips.
void find_flips(const std::vector<View<const Azimuth>>& frames,
                const std::vector<View<const bool>>& earlier, View<bool> flips);

}  // namespace sunvolt::detail
