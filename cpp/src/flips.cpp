#include "kernels/flips.hpp"

#include <algorithm>

#include "require_fields.hpp"

namespace sunvolt {

using detail::Azimuth;
using detail::chosen_isa;
using detail::require_fits;
using detail::require_rows;
using detail::require_valid;

namespace {

void require_window(std::size_t frames, const std::vector<View<const bool>>& earlier,
                    View<bool> flips) {
  detail::require(!earlier.empty() && frames == 2 * earlier.size() + 1,
                  "finding flips takes 2R + 1 frames and R earlier maps of flips, with R >= 1");
  require_valid({flips.ny, flips.nx});
  require_rows(flips, flips.ny, flips.nx, "the map of flips");
  for (const auto& map : earlier) require_rows(map, flips.ny, flips.nx, "an earlier map of flips");
}

}  // namespace

void detail::azimuths(CentreField<const double> b, View<Azimuth> out) {
  require_valid({out.ny, out.nx});
  require_fits(b, out.ny, out.nx);
  require_rows(out, out.ny, out.nx, "the map of azimuths");
  SUNVOLT_KERNEL(chosen_isa(), azimuths)(b, out);
}

void detail::find_flips(const std::vector<View<const Azimuth>>& frames,
                        const std::vector<View<const bool>>& earlier, View<bool> flips) {
  require_window(frames.size(), earlier, flips);
  for (const auto& frame : frames) require_rows(frame, flips.ny, flips.nx, "a map of azimuths");
  SUNVOLT_KERNEL(chosen_isa(), find_flips)(frames.data(), earlier.data(), earlier.size(), flips);
}

void find_flips(const std::vector<CentreField<const double>>& frames,
                const std::vector<View<const bool>>& earlier, View<bool> flips) {
  require_window(frames.size(), earlier, flips);
  const Index nx = flips.nx;
  for (const auto& frame : frames) require_fits(frame, flips.ny, nx);

  // A row at a time, which stays in the cache.
  std::vector<Azimuth> memory(frames.size() * nx);
  std::vector<View<const Azimuth>> rows(frames.size());
  std::vector<View<const bool>> decided(earlier.size());
  for (Index y = 0; y < flips.ny; ++y) {
    const auto row_of = [&](const auto& map) { return map.block(y, 0, 1, nx); };
    for (std::size_t k = 0; k < frames.size(); ++k) {
      const View<Azimuth> row{&memory[k * nx], 1, nx};
      detail::azimuths({row_of(frames[k].x), row_of(frames[k].y)}, row);
      rows[k] = row;
    }
    std::transform(earlier.begin(), earlier.end(), decided.begin(), row_of);
    detail::find_flips(rows, decided, row_of(flips));
  }
}

void apply_flips(CentreField<const double> b, View<const bool> flips, CentreField<double> out) {
  const Index ny = b.x.ny, nx = b.x.nx;
  require_valid({ny, nx});
  require_fits(b, ny, nx);
  require_fits(out, ny, nx);
  require_rows(flips, ny, nx, "the map of flips");
  SUNVOLT_KERNEL(chosen_isa(), apply_flips)(b, flips, out);
}

}  // namespace sunvolt
