#include "sunvolt/flips.hpp"

#include "azimuths.hpp"
#include "fields.hpp"

namespace sunvolt::bindings {

void register_flips(py::module_ module) {
  using detail::Azimuth;
  module.def("azimuths", [](const Pair& frame) {
    const auto b = input<CentreField>(frame);
    ArrayOf<Azimuth> map({b.x.ny, b.x.nx});
    unlocked([&, out = output(map)] { detail::azimuths(b, out); });
    return map;
  });
  module.def("find", [](const std::vector<ArrayOf<Azimuth>>& frames,
                        const std::vector<ArrayOf<bool>>& earlier) {
    std::vector<View<const Azimuth>> observed;
    std::vector<View<const bool>> decided;
    for (const auto& map : frames) observed.push_back(input(map));
    for (const auto& map : earlier) decided.push_back(input(map));
    detail::require(!observed.empty(), "there are no frames to find flips in");
    ArrayOf<bool> flips({observed[0].ny, observed[0].nx});
    unlocked([&, out = output(flips)] { detail::find_flips(observed, decided, out); });
    return flips;
  });
  module.def("apply", [](const Pair& frame, const ArrayOf<bool>& flips) {
    const auto b = input<CentreField>(frame);
    const auto flipped = input(flips);
    return filled<CentreField>(b.x.ny, b.x.nx, [&](auto out) { apply_flips(b, flipped, out); });
  });
}

}  // namespace sunvolt::bindings
