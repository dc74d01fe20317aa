#include "potential.hpp"

#include <numeric>

#include "require.hpp"

namespace sunvolt::detail {
namespace {

constexpr double kPi = 3.14159265358979323846;

/// Negates every other cell, as on a chessboard. That turns sine mode n - k into cosine mode k, and
/// back. A band starts on an even row, and `to` may be `from`.
void alternate(View<const double> from, View<double> to) {
  for (Index y = 0; y < from.ny; ++y) {
    const double* in = from.row(y);
    double* out = to.row(y);
    const double sign = y % 2 ? -1 : 1;
    for (Index x = 0; x + 1 < from.nx; x += 2)
      out[x] = sign * in[x], out[x + 1] = -sign * in[x + 1];
    if (from.nx % 2) out[from.nx - 1] = sign * in[from.nx - 1];
  }
}

/// For each sine mode along an axis: cos^2(k h / 2) and t^2. In the first slot, t is infinite.
void tabulate(const Cosine& transform, Index n, double h, std::vector<double>& averaging,
              std::vector<double>& t_squared) {
  for (Index slot = 0; slot < n; ++slot) {
    const Phasor half_step = root_of_unity(n - transform.wavenumber(slot), 4 * n);
    averaging.push_back(half_step.re * half_step.re);
    t_squared.push_back(slot == 0 ? INFINITY : std::pow(2 / h * half_step.im / half_step.re, 2));
  }
}

/// Row y of minus the gradient of phi, by Sobel's stencil, with -phi mirrored in the walls. That is
/// the derivative of wavenumber t, times the averaging along both axes.
void sobel_row(View<const double> phi, const Grid& grid, Index y, double* __restrict bx,
               double* __restrict by) {
  const double* south = phi.row(std::max<Index>(y - 1, 0));
  const double* middle = phi.row(y);
  const double* north = phi.row(std::min(y + 1, grid.ny - 1));
  const double south_sign = y > 0 ? 1 : -1, north_sign = y + 1 < grid.ny ? 1 : -1;
  const double per_x = -1 / (8 * grid.dx), per_y = -1 / (8 * grid.dy);
  const auto sum = [&](Index x) {
    return north_sign * north[x] + south_sign * south[x] + 2 * middle[x];
  };
  const auto rise = [&](Index x) { return north_sign * north[x] - south_sign * south[x]; };
  const auto cell = [&](Index east, double east_sign, Index x, Index west, double west_sign) {
    bx[x] = per_x * (west_sign * sum(west) - east_sign * sum(east));
    by[x] = per_y * (west_sign * rise(west) + east_sign * rise(east) + 2 * rise(x));
  };
  const Index last = grid.nx - 1;
  if (last == 0) return cell(0, -1, 0, 0, -1);
  cell(0, -1, 0, 1, 1);
  for (Index x = 1; x < last; ++x) cell(x - 1, 1, x, x + 1, 1);
  cell(last - 1, 1, last, last, -1);
}

}  // namespace

PotentialField::PotentialField(const Grid& grid, int threads)
    : grid_(require_valid(grid)),
      workers_(team_for(std::max(grid.ny, grid.nx), threads)),
      along_x_(grid.nx, isa_),
      along_y_(grid.ny, isa_),
      weights_(bands_in(grid.nx) * grid.ny, kBand),
      rows_(grid.ny, grid.nx),
      scratch_x_(along_x_.scratch(workers_.size())),
      scratch_y_(along_y_.scratch(workers_.size())),
      energies_(bands_in(grid.nx)) {
  std::vector<double> tx_squared, ty_squared;
  tabulate(along_x_, grid.nx, grid.dx, averaging_x_, tx_squared);
  tabulate(along_y_, grid.ny, grid.dy, averaging_y_, ty_squared);
  for (Index y = 1; y < grid.ny; ++y) {
    for (Index x = 1; x < grid.nx; ++x) {
      const double t = std::sqrt(tx_squared[x] + ty_squared[y]);
      weights_(x / kBand * grid.ny + y, x % kBand) = 1 / (t * averaging_x_[x] * averaging_y_[y]);
    }
  }
}

template <class Use>
void PotentialField::for_each_strip(View<const double> bz, const Use& use) {
  const auto forward = SUNVOLT_KERNEL(isa_, forward_cosine);
  const Index ny = grid_.ny;
  require_rows(bz, ny, grid_.nx, "bz");
  workers_.for_each(bands_in(ny), [&](Index band, int worker) {
    alternate(band_of(bz, band), band_of(rows_, band));
    forward(along_x_, band_of(rows_, band), band_of(rows_, band), scratch_x_.row(worker));
  });
  for (Index y = 0; y < ny; ++y) {
    require(std::isfinite(rows_(y, 0)), "bz must be finite, but holds NaN or infinity");
  }
  workers_.for_each(bands_in(grid_.nx), [&](Index strip, int worker) {
    use(band_of(transposed(rows_), strip), weights_.block(strip * ny, 0, ny, kBand), strip, worker);
  });
}

void PotentialField::horizontal(View<const double> bz, View<double> bx, View<double> by) {
  require_rows(bx, grid_.ny, grid_.nx, "bx");
  require_rows(by, grid_.ny, grid_.nx, "by");
  const auto inverse = SUNVOLT_KERNEL(isa_, inverse_cosine);
  // The weights turn Bz into phi: chi with the averaging of Sobel's stencil undone in advance.
  for_each_strip(bz, [&](View<double> columns, View<double> weights, Index, int worker) {
    SUNVOLT_KERNEL(isa_, filter_cosine)(along_y_, weights, columns, scratch_y_.row(worker));
  });
  workers_.for_each(bands_in(grid_.ny), [&](Index band, int worker) {
    inverse(along_x_, band_of(rows_, band), band_of(rows_, band), scratch_x_.row(worker));
    alternate(band_of(rows_, band), band_of(rows_, band));
  });
  workers_.for_each(bands_in(grid_.ny), [&](Index band, int) {
    for (Index y = band * kBand; y < std::min((band + 1) * kBand, grid_.ny); ++y) {
      sobel_row(rows_, grid_, y, bx.row(y), by.row(y));
    }
  });
}

double PotentialField::energy(View<const double> bz) {
  // By Green's theorem the integral of B^2 is that of chi Bz over the floor, and by Parseval's
  // that is a sum over the modes.
  for_each_strip(bz, [&](View<double> columns, View<double> weights, Index strip, int worker) {
    SUNVOLT_KERNEL(isa_, forward_cosine)(along_y_, columns, columns, scratch_y_.row(worker));
    const View<double> spectrum = transposed(columns);
    double sums[kBand] = {};
    for (Index y = 0; y < spectrum.ny; ++y) {
      const double *b = spectrum.row(y), *weight = weights.row(y);
      for (Index x = 0; x < spectrum.nx; ++x) {
        sums[x] += averaging_y_[y] * weight[x] * b[x] * b[x];
      }
    }
    energies_[strip] =
        std::inner_product(sums, sums + spectrum.nx, &averaging_x_[strip * kBand], 0.0);
  });
  return std::accumulate(energies_.begin(), energies_.end(), 0.0) * grid_.dx * grid_.dy / (8 * kPi);
}

}  // namespace sunvolt::detail
