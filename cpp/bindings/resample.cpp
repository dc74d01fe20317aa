#include "resample.hpp"

#include <pybind11/stl.h>

#include "components.hpp"
#include "convert.hpp"

namespace sunvolt::bindings {
namespace {

detail::Angles angles(const Array& sin, const Array& cos) {
  detail::require(sin.size() == cos.size(), "each sine needs a cosine");
  return {sin.data(), cos.data(), sin.size()};
}

void resample(const std::vector<Array>& images, decltype(detail::Sampling::camera) camera,
              const Array& sin_x, const Array& cos_x, const Array& sin_y, const Array& cos_y,
              std::vector<double> weights, Index step, std::vector<Array> maps) {
  const detail::Sampling sampling{camera, angles(sin_x, cos_x), angles(sin_y, cos_y),
                                  std::move(weights), step};
  std::vector<View<const double>> from;
  std::vector<View<double>> to;
  for (const Array& image : images) from.push_back(input(image));
  for (Array& map : maps) to.push_back(output(map));
  unlocked([&] { detail::resample(from, sampling, to); });
}

void fill_bad_pixels(Array image, const ArrayOf<bool>& bad, Index reach) {
  const View<double> pixels = output(image);
  const View<const bool> flags = input(bad);
  unlocked([&] { detail::fill_bad_pixels(pixels, flags, reach); });
}

void to_image_basis(Array strength, Array inclination, Array azimuth) {
  const VectorField<double> b{output(strength), output(inclination), output(azimuth)};
  unlocked([&] { detail::to_image_basis(b); });
}

void to_map_basis(Array first, Array second, Array third, const detail::Axes& axes,
                  const Array& sin_x, const Array& cos_x, const Array& sin_y, const Array& cos_y) {
  const VectorField<double> b{output(first), output(second), output(third)};
  const detail::Angles x = angles(sin_x, cos_x), y = angles(sin_y, cos_y);
  unlocked([&] { detail::to_map_basis(b, axes, x, y); });
}

}  // namespace

void register_resample(py::module_ module) {
  using py::arg;
  module.attr("stencil") = detail::kStencil;
  module.def("resample", &resample, arg("images"), arg("camera"), arg("sin_x"), arg("cos_x"),
             arg("sin_y"), arg("cos_y"), arg("weights"), arg("step"), arg("maps").noconvert());
  module.def("fill_bad_pixels", &fill_bad_pixels, arg("image").noconvert(), arg("bad"),
             arg("reach"));
  module.def("to_image_basis", &to_image_basis, arg("strength").noconvert(),
             arg("inclination").noconvert(), arg("azimuth").noconvert());
  module.def("to_map_basis", &to_map_basis, arg("first").noconvert(), arg("second").noconvert(),
             arg("third").noconvert(), arg("axes"), arg("sin_x"), arg("cos_x"), arg("sin_y"),
             arg("cos_y"));
}

}  // namespace sunvolt::bindings
