#include <cmath>
#include <random>

#include "check.hpp"
#include "rice.hpp"

using namespace sunvolt;
using Bytes = std::vector<std::uint8_t>;
using Pixels = std::vector<double>;

namespace {

/// Packs a text of zeros and ones, in which spaces are for the reader.
Bytes pack(const std::string& bits) {
  Bytes bytes;
  int count = 0;
  for (const char bit : bits) {
    if (bit == ' ') continue;
    if (count % 8 == 0) bytes.push_back(0);
    bytes.back() |= (bit - '0') << (7 - count++ % 8);
  }
  return bytes;
}

std::string binary(std::uint64_t value, int count) {
  std::string bits;
  while (count--) bits += '0' + (value >> count & 1);
  return bits;
}

Pixels decode(const Bytes& bytes, Index width, int pixel_bytes, int block_size, Index first = 0,
              Index count = 0) {
  const auto size = static_cast<Index>(bytes.size());
  const std::int64_t extent[] = {size, 0};
  Pixels out(count ? count : width);
  detail::decode_rice({bytes.data(), size, {extent, 1, 2}, width, pixel_bytes, block_size}, first,
                      {}, {out.data(), 1, static_cast<Index>(out.size())});
  return out;
}

}  // namespace

TEST(a_row_with_all_three_kinds_of_block) {
  // From 100: a split after one low bit (0, +2, -3); no change; verbatim (-100, +1).
  const Bytes row = pack("01100100  010 1 0 001 0 001 1  000  111 11000111 00000010");
  CHECK(decode(row, 8, 1, 3) == Pixels{100, 102, 99, 99, 99, 99, 255, 0});
  CHECK(decode(row, 8, 1, 3, 1, 2) == Pixels{102, 99});
}

TEST(pixels_are_scaled_unless_blank) {
  const Bytes row = pack(binary(0xfffe, 16) + "0001 1 001 001");  // -2, -1 and 0
  const std::int64_t extent[] = {Index(row.size()), 0};
  double out[3];
  detail::decode_rice({row.data(), extent[0], {extent, 1, 2}, 3, 2, 32}, 0, {0.25, -1},
                      {out, 1, 3});
  CHECK(out[0] == -0.5 && std::isnan(out[1]) && out[2] == 0);
}

TEST(wide_pixels_are_signed_and_wrap) {
  CHECK(decode(pack(binary(32767, 16) + "0001 1 001"), 2, 2, 32) == Pixels{32767, -32768});
  CHECK(decode(pack(binary(0x80000000, 32) + "00001 1 01"), 2, 4, 32) ==
        Pixels{INT32_MIN, INT32_MAX});
}

TEST(every_split_with_runs_of_every_length) {
  for (int low_bits = 0; low_bits < 25; ++low_bits) {
    std::string bits = binary(0, 32) + binary(low_bits + 1, 5);
    Pixels expected;
    std::int64_t pixel = 0;
    for (int run = 0; run < 120; ++run) {
      const std::int64_t low = (run * 2654435761LL) % (1 << low_bits);
      const std::int64_t folded = (std::int64_t{run} << low_bits) + low;
      bits += std::string(run, '0') + "1" + binary(low, low_bits);
      pixel += folded % 2 ? -(folded + 1) / 2 : folded / 2;
      expected.push_back(static_cast<std::int32_t>(pixel));
    }
    CHECK(decode(pack(bits), 120, 4, 120) == expected);
  }
}

// Rows are decoded side by side, and none may disturb another, whatever their blocks are.
TEST(rows_of_mixed_blocks_in_any_number) {
  std::mt19937 random(2);
  constexpr Index kWidth = 150, kFirst = 37;
  for (Index ny = 1; ny < 36; ++ny) {
    const int block_size = ny % 2 ? 32 : 1 + random() % 40;
    Bytes heap;
    std::vector<std::int64_t> extents;
    Pixels expected;
    for (Index y = 0; y < ny; ++y) {
      std::uint32_t pixel = random();
      std::string bits = binary(pixel, 32);
      int code = 0;
      for (Index x = 0; x < kWidth; ++x) {
        if (x % block_size == 0) bits += binary(code = random() % 27, 5);
        std::uint32_t folded = code == 0 ? 0 : random();
        if (code == 26) {
          bits += binary(folded, 32);
        } else if (code > 0) {
          const std::uint32_t run = random() % (random() % 50 ? 3 : 70);
          folded = (run << (code - 1)) + folded % (1u << (code - 1));
          bits += std::string(run, '0') + "1" + binary(folded, code - 1);
        }
        pixel += folded % 2 ? ~(folded / 2) : folded / 2;
        if (x >= kFirst) expected.push_back(static_cast<std::int32_t>(pixel));
      }
      const Bytes row = pack(bits);
      extents.insert(extents.end(), {std::int64_t(row.size()), std::int64_t(heap.size())});
      heap.insert(heap.end(), row.begin(), row.end());
    }
    const detail::RiceRows rows{heap.data(), Index(heap.size()), {extents.data(), ny, 2}, kWidth,
                                4,           block_size};
    Pixels out(expected.size());
    const auto decode_all = [&] {
      decode_rice(rows, kFirst, {}, {out.data(), ny, kWidth - kFirst});
    };
    decode_all();
    CHECK(out == expected);
    for (const int change : {-1, +2}) {  // One row is a byte short, and then a byte long.
      extents[2 * (ny / 3)] += change;
      CHECK_REFUSED(decode_all());
    }
  }
}

TEST(faulty_rows_are_refused) {
  CHECK_REFUSED(decode({}, 1, 1, 32));
  CHECK_REFUSED(decode(pack("00000001 001 1 00000 00000000"), 2, 1, 32));  // an endless run
  CHECK_REFUSED(decode(pack("00000001 111 00000"), 1, 1, 32));             // too short
  CHECK_REFUSED(decode(pack("00000001 000 00000 00000000"), 9, 1, 32));    // too long
  CHECK_REFUSED(decode(pack(binary(0, 32) + "11011 1" + binary(0, 26)), 1, 4, 32));  // no such code
}

TEST(faulty_arguments_are_refused) {
  const Bytes row = pack("00000001 000");
  CHECK(decode(row, 2, 1, 32) == Pixels{1, 1});
  CHECK_REFUSED(decode(row, 2, 3, 32));
  CHECK_REFUSED(decode(row, 2, 1, 0));
  CHECK_REFUSED(decode(row, 2, 1, 32, 1, 2));
  CHECK_REFUSED(decode(row, 2, 1, 32, -1, 2));
  const std::int64_t outside[][2] = {{2, 1}, {2, -1}, {-2, 2}, {INT64_MAX, INT64_MAX}};
  for (const auto& extent : outside) {
    double pixel;
    CHECK_REFUSED(
        detail::decode_rice({row.data(), 2, {extent, 1, 2}, 1, 1, 32}, 0, {}, {&pixel, 1, 1}));
  }
}

// What follows a row must not matter. Each row is also decoded alone, from memory of exactly its
// size, where the address sanitizer sees any read too far.
TEST(random_bytes_are_never_read_beyond_their_row) {
  std::mt19937 random(1);
  int decoded = 0, refused = 0;
  for (int trial = 0; trial < 20000; ++trial) {
    Bytes row(random() % 48);
    for (auto& byte : row) byte = random() & (trial % 2 ? 255 : random() & random());
    const int pixel_bytes = 1 << random() % 3;
    const Index count = 1 + random() % 40;
    Bytes heap = row;
    heap.resize(row.size() + 16, 255);
    const std::int64_t extent[] = {static_cast<Index>(row.size()), 0};
    const detail::RiceRows rows{heap.data(), extent[0] + 16, {extent, 1, 2}, 41, pixel_bytes, 16};

    Pixels alone, followed(count);
    const bool bad = check::refuses([&] { alone = decode(row, 41, pixel_bytes, 16, 0, count); });
    CHECK(bad == check::refuses([&] { decode_rice(rows, 0, {}, {followed.data(), 1, count}); }));
    CHECK(bad || alone == followed);
    ++(bad ? refused : decoded);
  }
  CHECK(decoded > 1000 && refused > 1000);
}
