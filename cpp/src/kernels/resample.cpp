// One row of fine samples at a time: locate them on the image, interpolate, smooth along the row.
// The first step vectorises across samples and the others across channels, so nothing is gathered.
#include "resample.hpp"

#include <algorithm>

#include "image.hpp"
#include "simd.hpp"

SUNVOLT_BEGIN_KERNELS
namespace {

constexpr double kMiddle = (kStencil - 1) / 2.0;  // of a stencil, from its first pixel
constexpr Index kBatch = 64;                      // samples whose stencils are kept at once

/// Each result ends a long chain of operations. So several are worked out before any is stored: a
/// processor that does not let loads pass stores would otherwise take the chains one by one.
constexpr Index kTogether = 4;

/// Where the stencils of a batch of samples start in the image, and their weights.
struct Stencils {
  std::int64_t start[kBatch];  // in doubles
  double along_x[kStencil][kBatch], along_y[kStencil][kBatch];
};

/// The Lagrange polynomials of the nodes -2.5 ... 2.5, at t. Those of opposite nodes share all
/// factors but one.
inline void store_weights(double (&weights)[kStencil][kBatch], Index at, Vec t) {
  const Vec u = t * t - 0.25;  // The other pairs of nodes give u - 2 and u - 6.
  const Vec outer = u * (u * (1. / 120) - 2. / 120), between = u * (u * (1. / 24) - 6. / 24);
  const Vec inner = (u - 2) * (u * (1. / 12) - 6. / 12);
  store(weights[0] + at, outer * (2.5 - t));
  store(weights[1] + at, between * (t - 1.5));
  store(weights[2] + at, inner * (0.5 - t));
  store(weights[3] + at, inner * (0.5 + t));
  store(weights[4] + at, between * (-t - 1.5));
  store(weights[5] + at, outer * (2.5 + t));
}

/// Takes the nearest whole number out of `place`, and returns it. One outside [0, last] is moved
/// inside, and leaves NaN.
inline Vec take_whole(Vec& place, double last) {
  const Vec nearest = (place + 0x1.8p52) - 0x1.8p52;  // Adding 2^52 or more drops the fraction.
  Vec inside = nearest > 0 ? nearest : Vec{};
  inside = inside < last ? inside : splat(last);
  place = inside == nearest ? place - nearest : splat(kUnknown);
  return inside;
}

/// The stencils of a batch of samples of fine row `j`, from `first` on. Three short loops keep more
/// of the processor busy than one long one.
void locate(View<const double> pixels, const Sampling& sampling, Index j, Index first,
            Stencils& stencils) {
  const double sin_y = sampling.y.sin[j], cos_y = sampling.y.cos[j];
  double by_sin[4], by_cos[4], rest[4];
  for (Index k = 0; k < 4; ++k) {
    const auto& m = sampling.camera[k];
    by_sin[k] = m[0] * cos_y, by_cos[k] = m[2] * cos_y, rest[k] = m[1] * sin_y + m[3];
  }

  constexpr Index kCount = kBatch / kLanes;
  Vec across[kCount], upward[kCount];  // where a stencil would start if the sample were its middle
  for (Index n = 0; n < kCount; ++n) {
    const Index x = std::min(first + n * kLanes, sampling.x.size), count = sampling.x.size - x;
    const Vec sin_x = load(sampling.x.sin + x, count), cos_x = load(sampling.x.cos + x, count);
    const auto seen = [&](Index k) { return by_sin[k] * sin_x + (by_cos[k] * cos_x + rest[k]); };
    const Vec scale = seen(3) > 0 ? 1 / seen(2) : splat(kUnknown);
    across[n] = seen(0) * scale - kMiddle, upward[n] = seen(1) * scale - kMiddle;
  }
  for (Index n = 0; n < kCount; ++n) {
    const Vec left = take_whole(across[n], double(pixels.nx / kChannels - kStencil));
    const Vec bottom = take_whole(upward[n], double(pixels.ny - kStencil));
    const Vec start = bottom * double(pixels.y_stride) + left * kChannels;
    const Mask whole = __builtin_convertvector(start, Mask);
    std::memcpy(stencils.start + n * kLanes, &whole, sizeof whole);
  }
  for (Index n = 0; n < kCount; ++n) {
    store_weights(stencils.along_x, n * kLanes, across[n]);
    store_weights(stencils.along_y, n * kLanes, upward[n]);
  }
}

/// A sample fills whole vectors. The widest holds two pixels, so there a sample is kept as the two
/// halves of its sum, from the even and the odd columns, which are added only in the finished map.
constexpr Index kSample = std::max(kLanes, kChannels), kParts = kSample / kLanes;

/// Gives each pixel of a vector its weight.
inline Vec spread([[maybe_unused]] double first, double last) {
#if SUNVOLT_LANES == 8
  return Mask{1, 1, 1, 1} != 0 ? splat(first) : splat(last);
#else
  return splat(last);
#endif
}

constexpr Index kVectors = kStencil * kChannels / kLanes;  // in a row of a stencil

/// The pixels of a stencil. Neighbouring samples often share them, so they stay in registers if
/// there are enough of those.
class Neighbourhood {
 public:
  explicit Neighbourhood(View<const double> pixels) : pixels_(pixels) {}

  SUNVOLT_INLINE void move_to(Index start) {
    const double* row = pixels_.data + start;
    if (kHeld && row == rows_[0]) return;
    for (Index k = 0; k < kStencil; ++k, row += pixels_.y_stride) {
      rows_[k] = row;
      for (Index v = 0; kHeld && v < kVectors; ++v) held_[k][v] = load(row + v * kLanes);
    }
  }

  /// Vector v of row k.
  SUNVOLT_INLINE Vec operator()(Index k, Index v) const {
    return kHeld ? held_[k][v] : load(rows_[k] + v * kLanes);
  }

 private:
  static constexpr bool kHeld = kLanes == 8;

  View<const double> pixels_;
  const double* rows_[kStencil] = {};
  Vec held_[kStencil][kVectors] = {};
};

/// A row of a stencil is a few whole vectors, so the rows are combined first.
SUNVOLT_INLINE void interpolate_one(const Neighbourhood& near, const Stencils& stencils, Index i,
                                    Vec (&total)[kParts]) {
  Vec columns[kVectors];
  for (Index k = 0; k < kStencil; ++k) {
    for (Index v = 0; v < kVectors; ++v) {
      const Vec term = stencils.along_y[k][i] * near(k, v);
      columns[v] = k == 0 ? term : columns[v] + term;
    }
  }
  for (Index v = 0; v < kVectors; ++v) {
    const Index first = v * kLanes / kChannels, last = ((v + 1) * kLanes - 1) / kChannels;
    const Vec term = spread(stencils.along_x[first][i], stencils.along_x[last][i]) * columns[v];
    total[v % kParts] = v < kParts ? term : total[v % kParts] + term;
  }
}

SUNVOLT_INLINE void store_pixels(double* to, const Vec (&pixels)[kTogether][kParts]) {
  for (Index n = 0; n < kTogether * kParts; ++n) {
    store(to + n * kLanes, pixels[n / kParts][n % kParts]);
  }
}

void interpolate(View<const double> pixels, const Stencils& stencils, double* samples) {
  Neighbourhood near(pixels);
  for (Index i = 0; i < kBatch; i += kTogether) {
    Vec values[kTogether][kParts];
    SUNVOLT_UNROLL
    for (Index n = 0; n < kTogether; ++n) {
      near.move_to(stencils.start[i + n]);
      interpolate_one(near, stencils, i + n, values[n]);
    }
    store_pixels(samples + kSample * i, values);
  }
}

/// Pixel x of `sums` is the sum over k of weights[k] times the pixel at x * step + k * stride.
/// Those count doubles, and `count` is rounded up to a multiple of kTogether.
SUNVOLT_INLINE void weighted_sums(const double* pixels, Index step, Index stride,
                                  const double* weights, Index taps, Index count, double* sums) {
  for (Index x = 0; x < count; x += kTogether) {
    Vec totals[kTogether][kParts] = {};
    for (Index k = 0; k < taps; ++k) {
      for (Index n = 0; n < kTogether; ++n) {
        for (Index p = 0; p < kParts; ++p) {
          totals[n][p] += weights[k] * load(pixels + (x + n) * step + k * stride + p * kLanes);
        }
      }
    }
    store_pixels(sums + kSample * x, totals);
  }
}

/// The same, with a loop of its own for SHARP's five taps, which is then unrolled.
void smooth(const double* pixels, Index step, Index stride, const double* weights, Index taps,
            Index count, double* sums) {
  if (taps == 5) return weighted_sums(pixels, step, stride, weights, 5, count, sums);
  weighted_sums(pixels, step, stride, weights, taps, count, sums);
}

}  // namespace

void resample_interleaved(View<const double> pixels, const Sampling& sampling,
                          const std::vector<View<double>>& maps) {
  const Index ny = maps[0].ny, nx = maps[0].nx;
  const Index step = sampling.step, taps = Index(sampling.weights.size());
  const double* weights = sampling.weights.data();
  Stencils stencils;
  Image samples(1, kSample * (sampling.x.size + kBatch + kTogether * step));
  Image smoothed(taps, kSample * (nx + kTogether));  // the last `taps` fine rows: j in j % taps
  Image row_weights(1, taps), finished(1, smoothed.nx);

  for (Index y = 0, j = 0; y < ny; ++y) {
    for (; j < step * y + taps; ++j) {
      for (Index first = 0; first < sampling.x.size; first += kBatch) {
        locate(pixels, sampling, j, first, stencils);
        interpolate(pixels, stencils, samples.data + kSample * first);
      }
      smooth(samples.data, kSample * step, kSample, weights, taps, nx, smoothed.row(j % taps));
    }
    for (Index k = 0; k < taps; ++k) row_weights.data[(step * y + k) % taps] = weights[k];
    smooth(smoothed.data, kSample, smoothed.y_stride, row_weights.data, taps, nx, finished.data);
    for (std::size_t c = 0; c < maps.size(); ++c) {
      double* row = maps[c].row(y);
      for (Index x = 0; x < nx; ++x) {
        const double* sample = finished.data + kSample * x + c;
        row[x] = kSample > kChannels ? sample[0] + sample[kChannels] : sample[0];
      }
    }
  }
}

SUNVOLT_END_KERNELS
