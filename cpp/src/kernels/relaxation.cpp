#include "relaxation.hpp"

#include <algorithm>

#include "simd.hpp"

SUNVOLT_BEGIN_KERNELS
namespace {

/// The processor alone is late to fetch the constraint, so it is asked this many elements early.
constexpr Index kAhead = 64;

/// One row of the projection onto the constraint.
struct Projection {
  const double *below, *psi, *above, *q_x, *q_y, *s;
  double *moved, *g_x, *g_y;
  double per_x, per_y;

  SUNVOLT_INLINE void at(Index x) const {
    for (const double* row : {q_x, q_y, s, static_cast<const double*>(moved)}) {
      __builtin_prefetch(row + x + kAhead);
    }
    const Vec qx = load(q_x + x), qy = load(q_y + x), before = load(moved + x);
    const Vec gx = (load(psi + x + 1) - load(psi + x - 1)) * per_x;
    const Vec gy = (load(above + x) - load(below + x)) * per_y;
    const Vec qz_squared = 1 - qx * qx - qy * qy;  // Cheaper than fetching it.
    const Vec shortfall = load(s + x) - (gx * qx + gy * qy + before * qz_squared);
    const Mask no_field = qx == kNoField;
    store(g_x + x, no_field ? Vec{} : gx + shortfall * qx);
    store(g_y + x, no_field ? Vec{} : gy + shortfall * qy);
    store(moved + x, no_field ? Vec{} : before + shortfall);
  }
};

}  // namespace

// The projection runs a row ahead of the divergence, which is done while it waits for memory. The
// rows in use overflow the first-level cache, so each new g takes the place of one just read.
void meet_constraint(const Constraint& constraint, const View<double>* bands,
                     const Stretch& stretch, Index band, View<double> result) {
  const auto [ny, nx, dx, dy] = constraint.corners;
  const double per_x = 0.5 / dx, per_y = 0.5 / dy;
  const Index top = ny - 1, first = band * kBand, last = first + result.ny;
  const auto clamped = [top](Index y) { return std::clamp<Index>(y, 0, top); };
  const auto psi = [&](Index y) { return bands[clamped(y) / kBand].row(clamped(y) % kBand); };
  const auto gy = [&](Index y) { return stretch.gy.row(clamped(y) % 2); };
  double* const gx = stretch.gx.data;

  // Within a stretch, the band before has projected row `first`.
  for (Index y = first == stretch.first ? clamped(first - 1) : first + 1; y <= last; ++y) {
    const Index row = clamped(y);
    const bool own = stretch.first <= y && y < stretch.last;
    double* moved = own ? constraint.moved.row(y) : stretch.beyond.row(y == stretch.last);
    const Projection projection{psi(row - 1),
                                psi(row),
                                psi(row + 1),
                                constraint.q.x.row(row),
                                constraint.q.y.row(row),
                                constraint.s.row(row),
                                moved,
                                gx,
                                gy(row),
                                per_x,
                                per_y};
    // A mirror image of opposite sign closes the box.
    const double per_below = y == 1 ? -per_y : per_y, per_above = y == ny ? -per_y : per_y;
    const double *below = gy(y - 2), *above = gy(y);
    double* divergence = result.row(std::max<Index>(y - 1 - first, 0));
    Vec left = load(gx - 1);
    for (Index x = 0; x < nx; x += kLanes) {
      const Vec so_far = (load(gx + x + 1) - left) * per_x - load(below + x) * per_below;
      left = load(gx + x + kLanes - 1);
      if (y <= top) projection.at(x);
      if (y > first) store(divergence + x, so_far + load(above + x) * per_above);
    }
    gx[-1] = -gx[0], gx[nx] = -gx[nx - 1];
  }
}

SUNVOLT_END_KERNELS
