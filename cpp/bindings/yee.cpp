#include "budgets.hpp"
#include "fields.hpp"
#include "noise.hpp"
#include "pair_sums.hpp"
#include "sunvolt/fluxes.hpp"
#include "sunvolt/free_space.hpp"

namespace sunvolt::bindings {

namespace {

/// A potential with the arrays that it refers to.
struct OwnedPotential {
  Array source, storage;
  Potential potential;
};

OwnedPotential solve_potential(Shared<PoissonSolver>& shared, const Array& source) {
  const auto from = input(source);
  Array storage({from.ny, from.nx});
  const auto to = output(storage);
  return {source, storage,
          shared.use([&](PoissonSolver& solver) { return Potential(solver, from, to); })};
}

template <class Source>
Array free_space_potential(Shared<FreeSpaceSolver>& shared, const Source& source) {
  Array p({shared.grid().ny + 2, shared.grid().nx + 2});
  const auto out = output(p);
  shared.use([&](FreeSpaceSolver& solver) { solver.potential(source, out); });
  return p;
}

Array open_from_bz(Shared<FreeSpaceSolver>& shared, const Array& bz) {
  return free_space_potential(shared, input(bz));
}

Array open_from_walled(Shared<FreeSpaceSolver>& shared, const OwnedPotential& walled) {
  return free_space_potential(shared, walled.potential);
}

Pair paired_potential(Shared<detail::PairSums>& shared, const Array& bz) {
  const auto z = input(bz);
  Pair a{Array({z.ny, z.nx}), Array({z.ny, z.nx})};
  const CentreField<double> out{output(a.first), output(a.second)};
  shared.use([&](detail::PairSums& sums) { sums.vector_potential(z, out); });
  return a;
}

Array g_theta(Shared<detail::PairSums>& shared, const Array& bz, const Pair& a, const Pair& e) {
  const auto z = input(bz);
  const auto potential = input<CentreField>(a), electric = input<CentreField>(e);
  Array map({z.ny, z.nx});
  const auto out = output(map);
  shared.use([&](detail::PairSums& sums) { sums.g_theta(z, potential, electric, out); });
  return map;
}

template <void (Potential::*derive)(EdgeField<double>, double) const>
Pair derived(const OwnedPotential& owned, double scale) {
  const Grid& grid = owned.potential.grid();
  return filled<EdgeField>(grid.ny, grid.nx,
                           [&](auto out) { (owned.potential.*derive)(out, scale); });
}

template <template <class> class Field,
          void (*curl_of)(const Grid&, Field<const double>, View<double>)>
Array curl_map(const Pair& pair, Index ny, Index nx, double dx, double dy) {
  const Grid grid = detail::require_valid({ny, nx, dx, dy});
  Array map({ny, nx});
  const auto field = input<Field>(pair);
  const auto out = output(map);
  unlocked([&] { curl_of(grid, field, out); });
  return map;
}

Pair centres(const Pair& pair) {
  const auto field = input<EdgeField>(pair);
  return filled<CentreField>(field.y.ny, field.x.nx, [&](auto out) { to_centres(field, out); });
}

Pair edges(const Pair& pair) {
  const auto field = input<CentreField>(pair);
  return filled<EdgeField>(field.x.ny, field.x.nx, [&](auto out) { to_edges(field, out); });
}

py::tuple masked(const std::vector<std::tuple<std::optional<Pair>, Array, double>>& given,
                 double threshold) {
  detail::require(!given.empty(), "there are no frames to mask");
  std::vector<Magnetogram> frames;
  for (const auto& [horizontal, bz, time] : given) {
    const auto b = input<CentreField>(horizontal);
    frames.push_back({{b.x, b.y, input(bz)}, time});
  }
  const std::array<Index, 2> shape{frames[0].b.z.ny, frames[0].b.z.nx};
  ArrayOf<bool> mask(shape);
  Array masked_bz(shape), dbz_dt(shape), unmasked_dbz_dt(shape);
  MaskedFrame out{
      output(mask), {{}, {}, output(masked_bz)}, output(dbz_dt), output(unmasked_dbz_dt)};
  std::optional<Pair> b;
  if (!frames[0].b.x.empty()) {
    b.emplace(Array(shape), Array(shape));
    out.b.x = output(b->first);
    out.b.y = output(b->second);
  }
  const PixelCounts counts = unlocked([&] { return mask_frames(frames, threshold, out); });
  return py::make_tuple(mask, b, masked_bz, dbz_dt, unmasked_dbz_dt, counts.kept, counts.missing);
}

template <template <class> class Field>
std::pair<double, double> integrated(const Pair& e, const std::optional<Pair>& b,
                                     const std::optional<Pair>& a_p, Index ny, Index nx, double dx,
                                     double dy, std::optional<Pair> maps) {
  const auto electric = input<Field>(e);
  const auto magnetic = input<CentreField>(b);
  const auto potential = input<EdgeField>(a_p);
  const FluxMaps out = maps ? FluxMaps{output(maps->first), output(maps->second)} : FluxMaps{};
  const Fluxes total =
      unlocked([&] { return fluxes({ny, nx, dx, dy}, electric, magnetic, potential, out); });
  return {total.energy, total.helicity};
}

detail::ElectricField electric_field(const Pair& e, Index ny) {
  if (input(e.first).ny == ny) return input<CentreField>(e);
  return input<EdgeField>(e);
}

void preview(const Pair& e, const std::optional<Pair>& b, const Pair& a_p, Index ny, Index nx,
             Index factor, Pair small_e, Pair fluxes) {
  const detail::Partners partners{input<CentreField>(b), {}, input<EdgeField>(a_p), {}, {}};
  const detail::Preview out{{output(small_e.first), output(small_e.second)},
                            {output(fluxes.first), output(fluxes.second)}};
  unlocked([&, field = electric_field(e, ny)] {
    detail::preview({ny, nx}, field, partners, factor, out);
  });
}

std::vector<std::array<double, 7>> budgets(const std::vector<Pair>& electric,
                                           const std::optional<Pair>& b,
                                           const std::optional<Pair>& b_potential, const Pair& a_p,
                                           const std::optional<Array>& dbz_dt, Index ny, Index nx,
                                           double dx, double dy,
                                           const std::optional<Array>& open_potential) {
  std::vector<detail::ElectricField> fields;
  for (const Pair& e : electric) fields.push_back(electric_field(e, ny));
  const detail::Partners partners{input<CentreField>(b), input<CentreField>(b_potential),
                                  input<EdgeField>(a_p),
                                  dbz_dt ? input(*dbz_dt) : View<const double>{},
                                  open_potential ? input(*open_potential) : View<const double>{}};
  std::vector<std::array<double, 7>> rows;
  for (auto sum : unlocked([&] { return detail::budgets({ny, nx, dx, dy}, fields, partners); })) {
    rows.push_back({sum.energy, sum.potential_energy, sum.helicity, sum.largest_curl,
                    sum.faraday_error, sum.largest_dbz_dt, sum.open_helicity});
  }
  return rows;
}

}  // namespace

void register_yee(py::module_ module) {
  py::class_<OwnedPotential>(module, "Potential")
      .def(py::init(&solve_potential))
      .def("curl", derived<&Potential::curl>)
      .def("minus_gradient", derived<&Potential::minus_gradient>);
  py::class_<Shared<FreeSpaceSolver>>(module, "FreeSpaceSolver")
      .def(py::init(&make_plan<FreeSpaceSolver, int>))
      .def("from_bz", open_from_bz)
      .def("from_walled", open_from_walled);
  py::class_<Shared<detail::PairSums>>(module, "PairSums")
      .def(py::init(&make_plan<detail::PairSums, int>))
      .def("vector_potential", paired_potential)
      .def("g_theta", g_theta);
  module.def("curl", curl_map<EdgeField, curl>);
  module.def("vertical_current", curl_map<CentreField, vertical_current>);
  module.def("to_centres", centres);
  module.def("to_edges", edges);
  module.def("mask_frames", masked);
  module.def("noise_level", [](const Array& map, double weak) {
    return unlocked([&, values = input(map)] { return detail::noise_level(values, weak); });
  });
  module.def("budgets", budgets);
  module.def("preview", preview);
  module.def("edge_fluxes", integrated<EdgeField>);
  module.def("centre_fluxes", integrated<CentreField>);
}

}  // namespace sunvolt::bindings
