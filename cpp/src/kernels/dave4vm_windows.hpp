// DAVE4VM's sums over sliding windows: first along y, then along x.
//
// A running sum, which subtracts the pixel that leaves, would carry a NaN or the round-off of a
// huge value to the end of the image. Here nothing is ever taken out: neighbouring windows are cut
// where they overlap, and each is a head that grows backward plus a tail that grows forward.
// They also share an origin, so their sums need no weights; the fitted flow is then carried from
// that origin to each window's own centre.
#pragma once

#include "dave4vm_normal.hpp"

SUNVOLT_BEGIN_KERNELS

/// The windows along y that share a cut.
constexpr Index kGroup = 8;

/// Stores one entry of the sums along y. They come with columns in the lanes, and go, with rows in
/// the lanes, to kLanes successive columns of each strip, the strips being `pitch` apart.
SUNVOLT_INLINE void deposit(const Vec (&sums)[kGroup], int entry, Normal* columns, Index pitch) {
  SUNVOLT_UNROLL
  for (Index strip = 0; strip < kGroup / kLanes; ++strip) {
    Vec tile[kLanes];
    SUNVOLT_UNROLL
    for (Index i = 0; i < kLanes; ++i) tile[i] = sums[strip * kLanes + i];
    transpose(tile);
    SUNVOLT_UNROLL
    for (Index i = 0; i < kLanes; ++i) columns[strip * pitch + i].sums[entry] = tile[i];
  }
}

/// Sums the products of terms over rows [i, i + window), for each i below kGroup.
inline void sum_along_y(const Equation* rows, Index window, Normal* columns, Index pitch) {
  constexpr Index kCut = kGroup - 1;
  constexpr int kFirst = Normal::index(kVx + 1, kVx + 1);
  if (window < kCut) {  // These windows do not all overlap.
    Normal windows[kGroup];
    for (Index i = 0; i < kGroup; ++i) sum_products(rows + i, window, windows[i]);
    for (int entry = kFirst; entry < Normal::kSize; ++entry) {
      Vec sums[kGroup];
      for (Index i = 0; i < kGroup; ++i) sums[i] = windows[i].sums[entry];
      deposit(sums, entry, columns, pitch);
    }
    return;
  }

  Normal shared;
  sum_products(rows + kCut, window - kCut, shared);
  const Equation* const later = rows + window;
  for (int a = kVx + 1, entry = kFirst; a < kUnknowns; ++a) {
    Vec early_a[kCut], later_a[kCut];
    SUNVOLT_UNROLL
    for (Index i = 0; i < kCut; ++i) early_a[i] = rows[i].terms[a], later_a[i] = later[i].terms[a];
    for (int b = a; b < kTerms; ++b, ++entry) {
      Vec sums[kGroup], tail{};
      sums[kCut] = shared.sums[entry];
      SUNVOLT_UNROLL
      for (Index i = kCut - 1; i >= 0; --i) sums[i] = sums[i + 1] + early_a[i] * rows[i].terms[b];
      SUNVOLT_UNROLL
      for (Index i = 0; i < kCut; ++i) {
        tail += later_a[i] * later[i].terms[b];
        sums[i + 1] += tail;
      }
      deposit(sums, entry, columns, pitch);
    }
  }
}

/// The flow of a square of pixels, as [column] with rows in the lanes. It is zero where not valid.
struct Tile {
  Vec coefficients[kUnknowns][kLanes];  // about each pixel itself
  Vec valid[kLanes];                    // 1 or 0
};

/// The sums along x for one strip. Columns are counted from the band's first, and every `window`
/// of them there is a cut, which is also the origin of x.
class Strip {
 public:
  /// A strip needs this many Normals: a ring of columns, the tail, and an empty head.
  static Index size(Index window) { return (window + 2 * kLanes - 2) / kLanes * kLanes + 2; }

  Strip(Normal* memory, Index window) : window_(window), length_(size(window) - 2), ring_(memory) {}

  Normal& column(Index j) const { return ring_[j % length_]; }

  void clear() const { ring_[length_] = ring_[length_ + 1] = {}; }

  /// Solves the windows that end with columns j to j + kLanes - 1. Their centres lie at `y`.
  void solve(Index j, Vec y, Tile& tile) const {
    Normal &tail = ring_[length_], &empty = ring_[length_ + 1];
    for (Index i = 0; i < kLanes; ++i, ++j) {
      const Index x = j % window_, first = j + 1 - window_;
      const bool last = x == window_ - 1;
      const Normal& head = last || first < 0 ? empty : column(first);
      const Window sums{head, tail, {column(j), splat(double(x))}};

      Vec c[kUnknowns];
      const Mask valid = solve_normal(sums, c);
      const Vec centre = splat(double(x - window_ / 2));
      c[kU0] += centre * c[kUx] + y * c[kUy];
      c[kV0] += centre * c[kVx] + y * c[kVy];
      c[kW0] += centre * c[kWx] + y * c[kWy];
      SUNVOLT_UNROLL
      for (int k = 0; k < kUnknowns; ++k) tile.coefficients[k][i] = valid ? c[k] : Vec{};
      tile.valid[i] = valid ? splat(1) : Vec{};

      if (last) turn_into_heads(j);
    }
  }

  /// Takes in the same columns, for the sake of later windows alone.
  void pass(Index j) const {
    Normal& tail = ring_[length_];
    for (const Index end = j + kLanes; j < end; ++j) {
      const Column newest{column(j), splat(double(j % window_))};
      SUNVOLT_UNROLL
      for (int a = 0; a < kUnknowns; ++a) {
        SUNVOLT_UNROLL
        for (int b = a; b < kTerms; ++b) newest.add_to(tail(a, b), a, b);
      }
      if (j % window_ == window_ - 1) turn_into_heads(j);
    }
  }

 private:
  /// A window's normal equations. Reading an entry also extends the tail by the newest column.
  struct Window {
    const Normal& head;
    Normal& tail;
    Column newest;

    SUNVOLT_INLINE Vec operator()(int i, int j) const {
      Vec sum = tail(i, j);
      newest.add_to(sum, i, j);
      tail(i, j) = sum;
      return head(i, j) + sum;
    }
  };

  /// Replaces each column before the cut that follows `last` by the sums from it to the cut,
  /// and starts a new tail.
  void turn_into_heads(Index last) const {
    Normal *const ring = ring_, *const newest = &column(last);
    const Index window = window_, length = length_;
    ring[length] = {};
    SUNVOLT_UNROLL
    for (int i = 0; i < kUnknowns; ++i) {
      Vec head[kTerms] = {}, x{};
      Normal* place = newest;
      for (Index back = 1; back < window; ++back) {
        x -= 1;
        SUNVOLT_UNROLL
        for (int j = i; j < kTerms; ++j) Column{*place, x}.add_to(head[j], i, j);
        SUNVOLT_UNROLL
        for (int j = i; j < kTerms; ++j) (*place)(i, j) = head[j];
        place += place == ring ? length - 1 : -1;
      }
    }
  }

  Index window_, length_;
  Normal* ring_;
};

SUNVOLT_END_KERNELS
