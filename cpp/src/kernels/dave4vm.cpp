// DAVE4VM on one band of rows, from left to right.
//
// With neighbouring columns in a vector's lanes, it forms each pixel's equation and sums the
// products of its terms along y. Those sums are transposed, so that the lanes hold neighbouring
// rows, and summed along x; then each lane solves its own window's normal equations. Only one
// window's width of sums exists at any time.
#include "dave4vm.hpp"

#include <algorithm>
#include <limits>

#include "dave4vm_windows.hpp"
#include "rows.hpp"

SUNVOLT_BEGIN_KERNELS
namespace {

constexpr Index kSpan = 32;                    // The columns whose equations are formed together.
constexpr Index kStrips = kBandRows / kLanes;  // A strip is one vector high.

/// Asks for the next span of a row. A band crosses more rows than a processor follows unaided.
SUNVOLT_INLINE void prefetch(const View<const double>& map, Index y, Index x) {
  __builtin_prefetch(map.row(y) + std::min(x + kSpan + kLanes, map.nx - 1), 0, 2);
}

/// An input map, seen from kLanes neighbouring pixels. Lanes that have no equation read zero.
template <bool AtEdge>
struct Stencil {
  const View<const double>& map;
  Index y, x;

  Vec at(Index up, Index right) const {
    const double* const row = map.row(y + up) + right;
    if (!AtEdge) return load(row + x);
    Vec values{};
    const Index end = std::min(x + kLanes, map.nx - kStencilReach);
    for (Index i = std::max(x, kStencilReach); i < end; ++i) values[i - x] = row[i];
    return values;
  }
  Vec value() const { return at(0, 0); }
  Vec d_dx() const {
    return kStencilNear * (at(0, 1) - at(0, -1)) + kStencilFar * (at(0, 2) - at(0, -2));
  }
  Vec d_dy() const {
    return kStencilNear * (at(1, 0) - at(-1, 0)) + kStencilFar * (at(2, 0) - at(-2, 0));
  }
};

/// div_h (Bz V_h - Vz B_h) = -dBz/dt, for pixels at (0, offset) from the flow's origin. With Bx
/// times `stretch` and By over it, the equation is that of square pixels.
template <bool AtEdge>
SUNVOLT_INLINE void form_equation(const FlowProblem& problem, Index y, Index x, double offset,
                                  double stretch, Vec (&term)[kTerms]) {
  const Stencil<AtEdge> bx{problem.b.x, y, x}, by{problem.b.y, y, x}, bz{problem.b.z, y, x},
      dbz_dt{problem.dbz_dt, y, x};
  const Vec b_x = stretch * bx.value(), b_y = 1 / stretch * by.value(), b_z = bz.value();
  const Vec dbz_dx = bz.d_dx(), dbz_dy = bz.d_dy(), change = dbz_dt.value();
  const Vec div_b = stretch * bx.d_dx() + 1 / stretch * by.d_dy();
  term[kU0] = dbz_dx;
  term[kV0] = dbz_dy;
  term[kW0] = -div_b;
  term[kUx] = b_z;
  term[kWx] = -b_x;
  term[kUy] = offset * dbz_dx;
  term[kVy] = b_z + offset * dbz_dy;
  term[kWy] = -b_y - offset * div_b;
  term[kRight] = -change;
}

class Band {
 public:
  static Index rows_held(Index window) { return kBandRows + window - 1; }
  static Index equations_held(Index window) { return rows_held(window) * (kSpan / kLanes); }

  Band(const FlowProblem& problem, Index first_row, double* scratch)
      : problem_(problem),
        window_(problem.window),
        first_row_(first_row),
        stretch_(std::sqrt(problem.grid.dy / problem.grid.dx)),
        equations_(reinterpret_cast<Equation*>(scratch)),
        normals_(reinterpret_cast<Normal*>(equations_ + equations_held(window_))) {}

  void solve() const {
    // Column j of the band is the last of the windows centred on x = j - lead.
    const Index lead = (window_ / 2 + kLanes - 1) / kLanes * kLanes, pitch = Strip::size(window_);
    const Index rows = std::min(kBandRows, problem_.grid.ny - first_row_);

    Index next[kBandRows / kGroup], formed = -1;  // the next wanted tiles; the span at hand
    for (Index row = 0; row < rows; row += kGroup) next[row / kGroup] = next_wanted(row, 0);

    for (Index j = 0, x = -lead; x < problem_.grid.nx; j += kLanes, x += kLanes) {
      const Equation* const equations = equations_ + j % kSpan / kLanes * rows_held(window_);
      for (Index row = 0; row < rows; row += kLanes) {
        const Strip strip(normals_ + row / kLanes * pitch, window_);
        Index& wanted = next[row / kGroup];
        if (wanted < x) wanted = next_wanted(row - row % kGroup, x);
        if (j == 0) strip.clear();
        // Columns that no wanted window holds are passed over. What stays in their place is
        // harmless, for the same reason that a NaN is.
        if (wanted < x + kLanes + window_) {
          if (formed != j / kSpan) form_equations(x - j % kSpan + window_ / 2), formed = j / kSpan;
          if (row % kGroup == 0) sum_along_y(equations + row, window_, &strip.column(j), pitch);
          if (x == wanted) {
            Tile tile;
            strip.solve(j, Columns{row - kBandRows / 2, kLanes}.numbers(), tile);
            write(tile, first_row_ + row, x);
          } else {
            strip.pass(j);
          }
        }
        if (x >= 0 && x != wanted) write_invalid(first_row_ + row, x);
      }
    }
  }

 private:
  /// The first column, from x on in steps of kLanes, where a group of rows has a pixel to solve.
  Index next_wanted(Index row, Index x) const {
    const View<const bool>& wanted = problem_.wanted;
    if (wanted.empty()) return x;
    const Index top = std::max<Index>(first_row_ + row - kStencilReach, 0);
    const Index bottom = std::min(first_row_ + row + kGroup + kStencilReach, wanted.ny);
    const Index from = std::max<Index>(x - kStencilReach, 0);
    Index nearest = wanted.nx;
    for (Index y = top; y < bottom; ++y) {
      const void* found = std::memchr(wanted.row(y) + from, true, nearest - from);
      if (found) nearest = static_cast<const bool*>(found) - wanted.row(y);
    }
    if (nearest == wanted.nx) return std::numeric_limits<Index>::max();
    return std::max(x, (nearest - kStencilReach) / kLanes * kLanes);
  }

  /// Forms the equations of kSpan columns, in every row that the band's windows hold. The origin
  /// of y is the band's middle row.
  void form_equations(Index first) const {
    const FlowProblem problem = problem_;
    const Index ny = problem.grid.ny, nx = problem.grid.nx, rows = rows_held(window_);
    const Index top = first_row_ - window_ / 2, middle = first_row_ + kBandRows / 2;
    const double stretch = stretch_;
    for (Index y = top; y < top + rows; ++y) {
      Equation* equation = equations_ + (y - top);
      for (Index x = first; x < first + kSpan; x += kLanes, equation += rows) {
        if (y < kStencilReach || y >= ny - kStencilReach || x + kLanes <= 0 || x >= nx) {
          *equation = {};
        } else if (x < kStencilReach || x + kLanes > nx - kStencilReach) {
          form_equation<true>(problem, y, x, double(y - middle), stretch, equation->terms);
        } else {
          form_equation<false>(problem, y, x, double(y - middle), stretch, equation->terms);
          prefetch(problem.b.x, y, x), prefetch(problem.b.y, y, x), prefetch(problem.b.z, y, x);
          prefetch(problem.dbz_dt, y, x);
        }
      }
    }
  }

  /// Restores the caller's units, and writes the tile whose first pixel is (y, x).
  void write(Tile& tile, Index y, Index x) const {
    const Index rows = std::min(kLanes, problem_.grid.ny - y), nx = problem_.grid.nx;
    const Columns columns{x, std::min(kLanes, nx - x)};
    const auto put = [&](const View<double>& to, Term term, double unit) {
      transpose(tile.coefficients[term]);
      for (Index i = 0; i < rows; ++i) {
        columns.put(to.row(y + i), unit * tile.coefficients[term][i]);
        prefetch(to, y + i, x);
      }
    };
    const double dx = problem_.grid.dx, dy = problem_.grid.dy, dz = dx * stretch_;
    const auto& [v, valid] = problem_.flow;
    put(v.x, kU0, dx), put(v.y, kV0, dy), put(v.z, kW0, dz);
    if (problem_.gradient) {
      const auto& [d_dx, d_dy] = *problem_.gradient;
      put(d_dx.x, kUx, 1), put(d_dx.y, kVx, dy / dx), put(d_dx.z, kWx, dz / dx);
      put(d_dy.x, kUy, dx / dy), put(d_dy.y, kVy, 1), put(d_dy.z, kWy, dz / dy);
    }
    transpose(tile.valid);
    for (Index i = 0; i < rows; ++i) columns.put(valid.row(y + i), tile.valid[i] > 0);
  }

  void write_invalid(Index y, Index x) const {
    const Columns columns{x, std::min(kLanes, problem_.grid.nx - x)};
    const auto& [v, valid] = problem_.flow;
    for (Index row = y; row < std::min(y + kLanes, problem_.grid.ny); ++row) {
      for (const View<double>* part : {&v.x, &v.y, &v.z}) {
        columns.put(part->row(row), Vec{});
        prefetch(*part, row, x);
      }
      columns.put(valid.row(row), Mask{});
    }
  }

  const FlowProblem& problem_;
  const Index window_, first_row_;
  const double stretch_;
  Equation* const equations_;  // [vector of columns in the span][row]
  Normal* const normals_;      // one Strip after another
};

}  // namespace

Index band_scratch_size(Index window) {
  const Index bytes = Band::equations_held(window) * sizeof(Equation) +
                      kStrips * Strip::size(window) * sizeof(Normal);
  return bytes / sizeof(double);
}

void solve_band(const FlowProblem& problem, Index first_row, double* scratch) {
  Band(problem, first_row, scratch).solve();
}

SUNVOLT_END_KERNELS
