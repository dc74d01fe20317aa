// A three-dimensional vector in each lane. For kernels alone.
#pragma once

#include "rows.hpp"

SUNVOLT_BEGIN_KERNELS

struct Spatial {
  Vec x, y, z;
};

inline Vec dot(Spatial a, Spatial b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
inline Spatial operator*(Vec factor, Spatial a) {
  return {factor * a.x, factor * a.y, factor * a.z};
}
inline Spatial cross(Spatial a, Spatial b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

/// v in the lanes that are set, and zero in the others.
inline Spatial where(Mask set, Spatial v) {
  return {set ? v.x : Vec{}, set ? v.y : Vec{}, set ? v.z : Vec{}};
}

inline Spatial get(const VectorField<const double>& field, Index y, Columns at) {
  return {at.of(field.x.row(y)), at.of(field.y.row(y)), at.of(field.z.row(y))};
}

inline void put(const VectorField<double>& field, Index y, Columns at, Spatial v) {
  at.put(field.x.row(y), v.x), at.put(field.y.row(y), v.y), at.put(field.z.row(y), v.z);
}

SUNVOLT_END_KERNELS
