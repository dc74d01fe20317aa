// Turning a vector by 180 degrees changes each angle d to its neighbours in time into 180 - d. So
// it lowers their sum just if the excesses d - 90 add up to more than zero.
#include "kernels/flips.hpp"

#include <array>

#include "image.hpp"
#include "kernels/rows.hpp"

SUNVOLT_BEGIN_KERNELS

namespace {

constexpr double kQuarterTurn = 1 << 30, kPerRadian = kQuarterTurn / 1.57079632679489661923;
constexpr double kTie = 1e-6 * kPerRadian;  // What rounding to single precision can do to the sum.

/// An Azimuth in each lane, and the same bits read as angles within half a turn of zero.
typedef Azimuth Azimuths __attribute__((vector_size(kLanes * sizeof(Azimuth))));
typedef std::int32_t Angles __attribute__((vector_size(sizeof(Azimuths))));

Azimuths azimuths_at(const Azimuth* row, Columns at) {
  Azimuths lanes{};
  std::memcpy(&lanes, row + at.x, at.count * sizeof(Azimuth));
  return lanes;
}

/// v, negated where `by` is negative.
Vec signed_by(Vec v, Vec by) { return Vec(Mask(v) ^ (Mask(by) & INT64_MIN)); }

/// atan t is the sum over odd n of +-2 (sqrt 2 - 1)^n T_n(t) / n. These terms give it to 2e-10.
constexpr auto kChebyshev = [] {
  constexpr double r = 0.41421356237309504880;
  std::array<double, 11> terms{};
  double power = 2 * r;
  for (std::size_t k = 0; k < terms.size(); ++k, power *= -r * r) terms[k] = power / (2 * k + 1);
  return terms;
}();

/// For |t| <= 1, by Clenshaw's recurrence.
Vec arctangent(Vec t) {
  const Vec step = 4 * t * t - 2;
  Vec sum{}, later{};
  SUNVOLT_UNROLL
  for (int k = kChebyshev.size() - 1; k >= 0; --k) {
    const Vec next = (kChebyshev[k] - later) + step * sum;
    later = sum, sum = next;
  }
  return t * (sum - later);
}

/// By how much the angle between a and b exceeds 90 degrees: 0 if either has no azimuth.
Vec excess(Azimuths a, Azimuths b) {
  const Angles angle = (a & b & 1) != 0 ? Angles(a - b) : Angles{} + std::int32_t(kQuarterTurn);
  return abs(__builtin_convertvector(angle, Vec)) - kQuarterTurn;
}

Horizontal turned(Horizontal b, Mask flipped) {
  const Vec sign = Vec(flipped);
  return {signed_by(b.x, sign), signed_by(b.y, sign)};
}

/// The Gaussian along one axis, unnormalised.
Vec blur(Vec before, Vec middle, Vec after) {
  return middle + 0.6065306597126334 * (before + after);  // exp(-1/2)
}

/// What is smoothed: the turned field, and 1 where it is finite, and 1 where it is flipped.
enum Layer { kBx, kBy, kWeight, kFlipped, kLayers };

}  // namespace

SUNVOLT_FLATTEN void azimuths(CentreField<const double> b, View<Azimuth> out) {
  for (Index y = 0; y < out.ny; ++y) {
    for_each_vector(0, out.nx, [&](Columns at) {
      const auto [bx, by] = at.of(b, y);
      const Vec slope = (abs(by) - abs(bx)) / (abs(by) + abs(bx));  // against the diagonal
      const Vec from_y_axis = kQuarterTurn / 2 - kPerRadian * arctangent(slope);
      const Vec angle = signed_by(kQuarterTurn - signed_by(from_y_axis, bx), by);
      // Half the angle fits a signed number, and leaves the last bit to say that there is one.
      const Mask known = slope == slope;
      const Angles half = __builtin_convertvector(known ? 0.5 * angle : Vec{}, Angles);
      const Azimuths azimuth = Azimuths(half) << 1 | __builtin_convertvector(known & 1, Azimuths);
      std::memcpy(out.row(y) + at.x, &azimuth, at.count * sizeof(Azimuth));
    });
  }
}

SUNVOLT_FLATTEN void find_flips(const View<const Azimuth>* frames, const View<const bool>* earlier,
                                Index radius, View<bool> flips) {
  for (Index y = 0; y < flips.ny; ++y) {
    for_each_vector(0, flips.nx, [&](Columns at) {
      const Azimuths present = azimuths_at(frames[radius].row(y), at);
      const auto observed = [&](Index k) {
        return excess(present, azimuths_at(frames[k].row(y), at));
      };
      Vec total{}, jump{};
      for (Index k = 0; k < radius; ++k) {
        jump = at.of(earlier[k].row(y)) ? -observed(k) : observed(k);
        total += jump + observed(radius + 1 + k);
      }
      at.put(flips.row(y), (jump > kQuarterTurn / 3 + kTie ? total : Vec{}) > kTie);
    });
  }
}

SUNVOLT_FLATTEN void apply_flips(CentreField<const double> b, View<const bool> flips,
                                 CentreField<double> out) {
  const Index ny = flips.ny, nx = flips.nx;
  const Vec zero{}, one = splat(1);
  // Each layer of one row between margins of zeros, and of the last three rows blurred along x.
  const Image scratch(4 * kLayers, nx + 2 * kLanes);
  const View<double> rows = scratch.block(0, kLanes, 4 * kLayers, nx);
  const auto sharp = [&](int layer) { return rows.row(layer); };
  const auto blurred = [&](Index y, int layer) {
    return rows.row(((y + 3) % 3 + 1) * kLayers + layer);
  };

  for (Index y = -1; y < ny; ++y) {
    for_each_vector(0, nx, [&](Columns at) {
      const bool inside = y + 1 < ny;
      const Mask flipped = inside ? at.of(flips.row(y + 1)) : Mask{};
      const Horizontal raw = inside ? at.of(b, y + 1) : Horizontal{splat(NAN), zero};
      const Mask finite = is_finite(raw);
      const Horizontal field = where(finite, turned(raw, flipped));
      const Vec weight = finite ? one : zero;
      at.put(sharp(kBx), field.x);
      at.put(sharp(kBy), field.y);
      at.put(sharp(kWeight), weight);
      at.put(sharp(kFlipped), flipped ? weight : zero);
    });
    for (int layer = 0; layer < kLayers; ++layer) {
      const double* from = sharp(layer);
      for_each_vector(0, nx, [&](Columns at) {
        at.put(blurred(y + 1, layer), blur(at.of(from, -1), at.of(from), at.of(from, 1)));
      });
    }
    if (y < 0) continue;
    for_each_vector(0, nx, [&](Columns at) {
      const auto smooth = [&](int layer) {
        return blur(at.of(blurred(y - 1, layer)), at.of(blurred(y, layer)),
                    at.of(blurred(y + 1, layer)));
      };
      const Horizontal raw = at.of(b, y);
      const Mask near_flip = (is_finite(raw) ? smooth(kFlipped) : zero) > 0;
      const Vec per_weight = 1.0 / smooth(kWeight);
      at.put(out.x.row(y), near_flip ? smooth(kBx) * per_weight : raw.x);
      at.put(out.y.row(y), near_flip ? smooth(kBy) * per_weight : raw.y);
    });
  }
}

SUNVOLT_END_KERNELS
