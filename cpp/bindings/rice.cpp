#include "rice.hpp"

#include "convert.hpp"

namespace sunvolt::bindings {

void register_rice(py::module_ module) {
  module.def(
      "decode",
      [](const ArrayOf<std::uint8_t>& heap, const ArrayOf<std::int64_t>& extents, Index width,
         int pixel_bytes, int block_size, Index first_column, double factor, double blank,
         Array out) {
        const detail::RiceRows rows{heap.data(), heap.size(), input(extents),
                                    width,       pixel_bytes, block_size};
        const auto pixels = output(out);
        unlocked([&] { detail::decode_rice(rows, first_column, {factor, blank}, pixels); });
      },
      py::arg("heap"), py::arg("extents"), py::arg("width"), py::arg("pixel_bytes"),
      py::arg("block_size"), py::arg("first_column"), py::arg("factor"), py::arg("blank"),
      py::arg("out").noconvert());
}

}  // namespace sunvolt::bindings
