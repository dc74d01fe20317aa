// A row is its first pixel, then blocks of differences between neighbours, folded to be unsigned
// (0, -1, 1, -2 ... become 0, 1, 2, 3 ...). A code before each block says how they are stored:
// not at all, being zero; as they are; or split into high bits in unary and low bits in binary.
//
// Each bit's place depends on all before it, so the lanes of a vector take a row each. They manage
// the usual blocks, and any other is left to a plain reader.
#include "rice.hpp"

#include <algorithm>
#include <vector>

#include "require.hpp"
#include "simd.hpp"

SUNVOLT_BEGIN_KERNELS
namespace {

constexpr const char* kRunsShort = "a compressed row ends before its last pixel";

/// 64 bits, the first at the top.
std::uint64_t word_at(const std::uint8_t* bytes) {
  std::uint64_t word;
  std::memcpy(&word, bytes, sizeof word);
  return __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? __builtin_bswap64(word) : word;
}

/// Reads bits, the most significant first. Zeros follow the last byte.
class BitReader {
 public:
  BitReader(const std::uint8_t* bytes, Index size, Index position)
      : bytes_(bytes), size_(size), loaded_(position / 8) {
    binary(int(position % 8));
  }

  /// The next `count` bits, 0 to 32 of them.
  std::uint32_t binary(int count) {
    refill();
    return take(count);
  }

  /// A number whose high part is a run of zeros closed by a one, with `low_bits` more bits after.
  std::uint32_t split(int low_bits) {
    constexpr int kRun = 24;  // A shorter run, its one and 32 bits fit in one refill.
    std::uint32_t high = 0;
    for (refill(); window_ >> (64 - kRun) == 0; refill()) {
      require(position() <= 8 * size_, kRunsShort);
      high += kRun;
      skip(kRun);
    }
    const int zeros = __builtin_clzll(window_);
    skip(zeros + 1);
    return (high + zeros) << low_bits | take(low_bits);
  }

  /// In bits.
  Index position() const { return 8 * loaded_ - held_; }

 private:
  /// Tops the window up to at least 56 bits. Bits beyond those counted are loaded again next time.
  void refill() {
    std::uint64_t word = 0;
    if (loaded_ + 8 <= size_) {
      word = word_at(bytes_ + loaded_);
    } else {
      for (Index i = loaded_; i < loaded_ + 8; ++i) word = word << 8 | (i < size_ ? bytes_[i] : 0);
    }
    window_ |= word >> held_;
    loaded_ += (63 - held_) >> 3;
    held_ |= 56;
  }

  void skip(int count) {
    window_ <<= count;
    held_ -= count;
  }

  std::uint32_t take(int count) {
    const auto value = static_cast<std::uint32_t>(window_ >> 1 >> (63 - count));
    skip(count);
    return value;
  }

  const std::uint8_t* bytes_;
  Index size_, loaded_;
  std::uint64_t window_ = 0;  // The next bits, at the top.
  int held_ = 0;
};

/// Each number ends a long chain of operations, so two vectors of rows take turns. Compilers split
/// arithmetic on such a pair well, but not comparisons.
constexpr Index kRows = 2 * kLanes;
typedef std::uint64_t Words __attribute__((vector_size(kRows * sizeof(double))));
typedef double Reals __attribute__((vector_size(sizeof(Words))));

/// The bits of 2^52, whose last ones count in whole numbers.
constexpr std::uint64_t kWholeNumbers = std::uint64_t{1023 + 52} << 52;

/// A block of each row, column by column: first its folded differences, and then its pixels.
struct Block {
  std::uint64_t* memory;
  Index count;

  std::uint64_t& operator()(Index i, Index lane) const { return memory[i * kRows + lane]; }
};

struct Format {
  explicit Format(int bytes)
      : pixel_bits(8 * bytes),
        code_bits(bytes == 1   ? 3
                  : bytes == 2 ? 4
                               : 5),
        verbatim(bytes == 1   ? 7
                 : bytes == 2 ? 15
                              : 26) {}

  int pixel_bits, code_bits;
  unsigned verbatim;
};

/// Reads any block of one row, and returns the position after it.
Index read_block(BitReader bits, Format format, Block block, Index lane) {
  const unsigned code = bits.binary(format.code_bits);
  require(code <= format.verbatim, "a compressed row holds an undefined code");
  if (code == 0) {
    for (Index i = 0; i < block.count; ++i) block(i, lane) = 0;
  } else if (code == format.verbatim) {
    for (Index i = 0; i < block.count; ++i) block(i, lane) = bits.binary(format.pixel_bits);
  } else {
    for (Index i = 0; i < block.count; ++i) block(i, lane) = bits.split(int(code) - 1);
  }
  return bits.position();
}

/// The zeros before the first one, from the exponent of a double. Over 1000 if there are over 51.
SUNVOLT_INLINE Words leading_zeros(const Words& bits) {
  return 1023 + 51 - (Words(Reals(bits >> 12 | kWholeNumbers) - 0x1p52) >> 52);
}

/// Reads a block of every lane as if it were split into short numbers, and advances `position`.
/// Sets the top bit of `failed` in the lanes for which that was not so. The heap must hold a word.
SUNVOLT_FLATTEN void read_usual_blocks(const RiceRows& rows, Format format, Block block,
                                       Words& position, Words& failed) {
  constexpr Index kPerWord = 3;
  constexpr std::uint64_t kSureBits = 57;  // of a word that starts inside a byte
  const std::uint64_t last_word = rows.heap_size - 8;
  Words at = position, word;
  const auto fetch = [&] {
    const Words beyond = (at >> 3) - last_word, byte = last_word + (beyond & -(beyond >> 63));
    for (Index lane = 0; lane < kRows; ++lane) word[lane] = word_at(rows.heap + byte[lane]);
    word <<= at & 7;
  };

  fetch();
  const Words code = word >> (64 - format.code_bits), low_bits = (code - 1) & 31;
  at += std::uint64_t(format.code_bits);
  Words room = (code - 1) | (format.verbatim - 1 - code);  // No term may be negative.
  const auto read_numbers = [&](Index first, Index count) {
    fetch();
    Words used{};
    for (Index i = first; i < first + count; ++i) {
      const Words zeros = leading_zeros(word), length = zeros + 1 + low_bits;
      // The closing one is read with the low bits, and so stands for one of the zeros.
      const Words number = ((zeros - 1) << low_bits) + (word >> (-length & 63));
      std::memcpy(&block(i, 0), &number, sizeof number);
      word <<= length & 63;
      used += length;
    }
    at += used;
    room |= kSureBits - used;
  };
  const Index rest = block.count % kPerWord;
  for (Index first = 0; first < block.count - rest; first += kPerWord)
    read_numbers(first, kPerWord);
  if (rest > 0) read_numbers(block.count - rest, rest);
  position = at;
  failed = room | (last_word - (at >> 3));
}

/// Scales the block's pixels from `first` on into `out`, which has room for just those.
void write_pixels(Block block, Index first, Format format, Scaling scaling, View<double> out) {
  // Differences wrap around at the pixel's width. Only a byte has no sign.
  const std::int64_t all = (std::int64_t{1} << format.pixel_bits) - 1;
  const std::int64_t sign = format.pixel_bits == 8 ? 0 : all / 2 + 1;
  for (Index y = 0; y < out.ny; y += kLanes) {
    for (Index x = 0; x < out.nx; x += kLanes) {
      Vec tile[kLanes];
      for (Index i = 0; i < kLanes; ++i) {
        Mask bits;
        std::memcpy(&bits, &block(first + x + i, y), sizeof bits);
        const Vec stored =
            Vec((bits & all) ^ (sign | std::int64_t{kWholeNumbers})) - (0x1p52 + sign);
        tile[i] = stored == scaling.blank ? splat(NAN) : stored * scaling.factor;
      }
      transpose(tile);
      for (Index i = 0; i < kLanes && y + i < out.ny; ++i) {
        store(out.row(y + i) + x, tile[i], out.nx - x);
      }
    }
  }
}

/// Up to kRows rows, from row y on. Spare lanes start like the last, and are ignored.
void decode_rows(const RiceRows& rows, Index y, Index first_column, Scaling scaling,
                 View<double> out, std::uint64_t* scratch) {
  const Format format(rows.pixel_bytes);
  const Index last_column = first_column + out.nx;
  Index end[kRows];  // in bytes
  Words position{}, pixel{};
  for (Index lane = 0; lane < kRows; ++lane) {
    const Index row = y + std::min(lane, out.ny - 1), offset = rows.extents(row, 1);
    end[lane] = offset + rows.extents(row, 0);
    BitReader bits(rows.heap, end[lane], 8 * offset);
    pixel[lane] = bits.binary(format.pixel_bits);
    position[lane] = bits.position();
  }

  for (Index x = 0; x < last_column; x += rows.block_size) {
    const Block block{scratch, std::min<Index>(rows.block_size, last_column - x)};
    const Words start = position;
    Words failed = ~Words{};
    if (kLanes > 2 && rows.heap_size >= 8) read_usual_blocks(rows, format, block, position, failed);
    for (Index lane = 0; lane < out.ny; ++lane) {
      if (failed[lane] >> 63 == 0 && Index(position[lane]) <= 8 * end[lane]) continue;
      position[lane] = read_block({rows.heap, end[lane], Index(start[lane])}, format, block, lane);
      require(Index(position[lane]) <= 8 * end[lane], kRunsShort);
    }

    for (Index i = 0; i < block.count; ++i) {
      Words folded;
      std::memcpy(&folded, &block(i, 0), sizeof folded);
      pixel += ((folded & 0xffffffff) >> 1) ^ -(folded & 1);
      std::memcpy(&block(i, 0), &pixel, sizeof pixel);
    }
    if (const Index first = std::max(first_column, x); first < x + block.count) {
      const View<double> part = out.block(0, first - first_column, out.ny, x + block.count - first);
      write_pixels(block, first - x, format, scaling, part);
    }
  }
  for (Index lane = 0; lane < out.ny; ++lane) {
    require(last_column < rows.width || Index(position[lane] + 7) / 8 == end[lane],
            "a compressed row goes on after its last pixel");
  }
}

}  // namespace

void decode_checked_rice(const RiceRows& rows, Index first_column, Scaling scaling,
                         View<double> out) {
  // The last tile of a block may reach beyond it.
  std::vector<std::uint64_t> scratch((std::min<Index>(rows.block_size, rows.width) + kLanes) *
                                     kRows);
  for (Index y = 0; y < out.ny; y += kRows) {
    const View<double> some = out.block(y, 0, std::min(kRows, out.ny - y), out.nx);
    decode_rows(rows, y, first_column, scaling, some, scratch.data());
  }
}

SUNVOLT_END_KERNELS
