// The vector abstraction, for the files in kernels/ alone.
//
// Each of those files is compiled three times, with SUNVOLT_TARGET_BASELINE, _AVX2 or _AVX512
// defined, and puts its code between SUNVOLT_BEGIN_KERNELS and SUNVOLT_END_KERNELS. The wider
// instructions are enabled by a pragma in that region and not by a compiler flag, so that no inline
// function shared with other files is ever compiled for a processor that the user may lack.
// Off x86-64 the three builds are alike, and only the baseline is chosen.
#pragma once

#include <cmath>
#include <cstdint>
#include <cstring>
#include <utility>

#include "isa.hpp"
#include "sunvolt/view.hpp"

#if defined(SUNVOLT_TARGET_AVX512)
#define SUNVOLT_ISA avx512
#elif defined(SUNVOLT_TARGET_AVX2)
#define SUNVOLT_ISA avx2
#else
#define SUNVOLT_ISA baseline
#endif

#if defined(__x86_64__) && defined(SUNVOLT_TARGET_AVX512)
#define SUNVOLT_LANES 8
#define SUNVOLT_FEATURES "avx2,fma,bmi,bmi2,avx512f,avx512dq,avx512vl,avx512bw"
#elif defined(__x86_64__) && defined(SUNVOLT_TARGET_AVX2)
#define SUNVOLT_LANES 4
#define SUNVOLT_FEATURES "avx2,fma,bmi,bmi2"
#else
#define SUNVOLT_LANES 2
#endif

#define SUNVOLT_PRAGMA_TEXT(...) _Pragma(#__VA_ARGS__)
#define SUNVOLT_PRAGMA(...) SUNVOLT_PRAGMA_TEXT(__VA_ARGS__)

#if !defined(SUNVOLT_FEATURES)
#define SUNVOLT_PUSH_TARGET
#define SUNVOLT_POP_TARGET
#elif defined(__clang__)
#define SUNVOLT_PUSH_TARGET \
  SUNVOLT_PRAGMA(           \
      clang attribute push(__attribute__((target(SUNVOLT_FEATURES))), apply_to = function))
#define SUNVOLT_POP_TARGET SUNVOLT_PRAGMA(clang attribute pop)
#else
#define SUNVOLT_PUSH_TARGET \
  SUNVOLT_PRAGMA(GCC push_options) SUNVOLT_PRAGMA(GCC target(SUNVOLT_FEATURES))
#define SUNVOLT_POP_TARGET SUNVOLT_PRAGMA(GCC pop_options)
#endif

/// For helpers that take arrays of vectors, which stay in registers only if the call vanishes.
#define SUNVOLT_INLINE inline __attribute__((always_inline))

/// Inlines all that a kernel calls, so that the loop over whole vectors knows that they are whole.
#define SUNVOLT_FLATTEN __attribute__((flatten))

/// Unrolls the short loop that follows completely, so that its indices become constants.
#define SUNVOLT_UNROLL SUNVOLT_PRAGMA(GCC unroll 17)

#define SUNVOLT_BEGIN_KERNELS SUNVOLT_PUSH_TARGET namespace sunvolt::detail::SUNVOLT_ISA {
#define SUNVOLT_END_KERNELS \
  }                         \
  SUNVOLT_POP_TARGET

SUNVOLT_BEGIN_KERNELS

constexpr Index kLanes = SUNVOLT_LANES;

/// kLanes doubles, with the usual operators. A comparison gives a Mask, for use in `?:`.
typedef double Vec __attribute__((vector_size(kLanes * sizeof(double))));
typedef std::int64_t Mask __attribute__((vector_size(kLanes * sizeof(double))));

inline Vec splat(double value) { return value - Vec{}; }

inline Vec load(const double* from) {
  Vec v;
  std::memcpy(&v, from, sizeof v);
  return v;
}

inline void store(double* to, Vec v) { std::memcpy(to, &v, sizeof v); }

/// The first `count` lanes, the rest being zero: for the end of a row.
inline Vec load(const double* from, Index count) {
  if (count >= kLanes) return load(from);
  Vec v{};
  for (Index lane = 0; lane < count; ++lane) v[lane] = from[lane];
  return v;
}

inline void store(double* to, Vec v, Index count) {
  if (count >= kLanes) return store(to, v);
  for (Index lane = 0; lane < count; ++lane) to[lane] = v[lane];
}

inline Vec abs(Vec v) { return Vec(Mask(v) & INT64_MAX); }

inline Vec sqrt(Vec v) {
  for (Index lane = 0; lane < kLanes; ++lane) v[lane] = std::sqrt(v[lane]);
  return v;
}

inline double sum(Vec v) {
  double total = 0;
  for (Index lane = 0; lane < kLanes; ++lane) total += v[lane];
  return total;
}

inline bool any(Mask set) {
  typedef std::int8_t Bytes __attribute__((vector_size(kLanes)));
  const Bytes flags = __builtin_convertvector(set, Bytes);
  std::int64_t bytes = 0;
  std::memcpy(&bytes, &flags, sizeof flags);
  return bytes != 0;
}

/// Lane i of the result is lane From[i] of a and b laid end to end.
template <Index... From>
inline Vec shuffle(Vec a, Vec b) {
#ifdef __clang__
  return __builtin_shufflevector(a, b, From...);
#else
  return __builtin_shuffle(a, b, Mask{From...});
#endif
}

/// Swaps the off-diagonal blocks of every 2 Step by 2 Step square of a tile, then the smaller ones.
template <Index Step, Index... Lane>
SUNVOLT_INLINE void swap_blocks(Vec (&tile)[kLanes], std::integer_sequence<Index, Lane...> lanes) {
  for (Index row = 0; row < kLanes; ++row) {
    if (row & Step) continue;
    const Vec a = tile[row], b = tile[row + Step];
    tile[row] = shuffle<(Lane & Step ? kLanes + Lane - Step : Lane)...>(a, b);
    tile[row + Step] = shuffle<(Lane & Step ? kLanes + Lane : Lane + Step)...>(a, b);
  }
  if constexpr (Step > 1) swap_blocks<Step / 2>(tile, lanes);
}

SUNVOLT_INLINE void transpose(Vec (&tile)[kLanes]) {
  swap_blocks<kLanes / 2>(tile, std::make_integer_sequence<Index, kLanes>());
}

SUNVOLT_END_KERNELS
