#include "transforms.hpp"

SUNVOLT_BEGIN_KERNELS
namespace {

/// One element of each line of a batch whose lines are adjacent. They may straddle cache lines.
SUNVOLT_INLINE void prefetch_run(const double* first) {
  for (Index i : {Index{0}, kLanes, kBatch - 1}) __builtin_prefetch(first + i);
}

/// Element j of every line goes to z[place[j]]. Lanes that have no line get zero.
void gather(View<const double> lines, const Index* place, Complex* z) {
  const Index n = lines.nx;
  if (lines.ny == kBatch && lines.y_stride == 1) {
    for (Index j = 0; j < n; ++j) {
      const Index later = std::min(j + kAhead, n - 1);
      prefetch_run(&lines(0, later));
      prefetch(z[place[later]]);
      z[place[j]] = {load(&lines(0, j)), load(&lines(kLanes, j))};
    }
  } else if (lines.ny == kBatch && lines.x_stride == 1 && n >= kLanes) {
    for (Index next = 0; next < n; next += kLanes) {
      const Index j = std::min(next, n - kLanes);  // The last tile overlaps the one before.
      const Index later = std::min(j + kAhead, n - kLanes);
      for (Index i = 0; i < kLanes; ++i) prefetch(z[place[later + i]]);
      Vec re[kLanes], im[kLanes];
      for (Index i = 0; i < kLanes; ++i) re[i] = load(lines.row(i) + j);
      for (Index i = 0; i < kLanes; ++i) im[i] = load(lines.row(kLanes + i) + j);
      transpose(re);
      transpose(im);
      for (Index i = 0; i < kLanes; ++i) z[place[j + i]] = {re[i], im[i]};
    }
  } else {
    for (Index j = 0; j < n; ++j) {
      Complex& element = z[place[j]] = Complex{};
      for (Index i = 0; i < lines.ny; ++i) {
        Vec& part = i < kLanes ? element.re : element.im;  // Unnamed, GCC's UBSan miscompiles it.
        part[i % kLanes] = lines(i, j);
      }
    }
  }
}

/// The reverse of gather.
void scatter(const Complex* z, const Index* place, View<double> lines) {
  const Index n = lines.nx;
  if (lines.ny == kBatch && lines.y_stride == 1) {
    for (Index j = 0; j < n; ++j) {
      prefetch_run(&lines(0, std::min(j + kAhead, n - 1)));
      store(&lines(0, j), z[place[j]].re);
      store(&lines(kLanes, j), z[place[j]].im);
    }
  } else if (lines.ny == kBatch && lines.x_stride == 1 && n >= kLanes) {
    for (Index next = 0; next < n; next += kLanes) {
      const Index j = std::min(next, n - kLanes);
      const Index later = std::min(j + kAhead, n - 1);
      for (Index i = 0; i < kBatch; ++i) __builtin_prefetch(lines.row(i) + later);
      Vec re[kLanes], im[kLanes];
      for (Index i = 0; i < kLanes; ++i) re[i] = z[place[j + i]].re;
      for (Index i = 0; i < kLanes; ++i) im[i] = z[place[j + i]].im;
      transpose(re);
      transpose(im);
      for (Index i = 0; i < kLanes; ++i) store(lines.row(i) + j, re[i]);
      for (Index i = 0; i < kLanes; ++i) store(lines.row(kLanes + i) + j, im[i]);
    }
  } else {
    for (Index j = 0; j < n; ++j) {
      const Complex& element = z[place[j]];
      for (Index i = 0; i < lines.ny; ++i) {
        const Vec& part = i < kLanes ? element.re : element.im;
        lines(i, j) = part[i % kLanes];
      }
    }
  }
}

}  // namespace

void to_modes(const Cosine& plan, View<const double> lines, Complex* z, Complex* scratch) {
  gather(lines, plan.folded.data(), z);
  forward_fourier(plan.fourier, z, scratch);
  z[0] = 1 / std::sqrt(lines.nx) * z[0];
  for (const auto [slot, mirror, shift] : plan.rotations) {
    const Complex p = shift * z[slot], q = conj(shift) * z[mirror];
    z[slot] = p + q;
    z[mirror] = times_i(p - q);
  }
}

void to_lines(const Cosine& plan, Complex* z, View<double> lines, Complex* scratch) {
  z[0] = 1 / std::sqrt(lines.nx) * z[0];
  for (const auto [slot, mirror, shift] : plan.rotations) {
    const Complex p = z[slot] - times_i(z[mirror]), q = z[slot] + times_i(z[mirror]);
    z[slot] = conj(shift) * p;
    z[mirror] = shift * q;
  }
  inverse_fourier(plan.fourier, z, scratch);
  scatter(z, plan.folded.data(), lines);
}

void forward_cosine(const Cosine& plan, View<const double> lines, View<double> modes,
                    double* scratch) {
  Complex* z = reinterpret_cast<Complex*>(scratch);
  for (Index first = 0; first < lines.ny; first += kBatch) {
    to_modes(plan, batch_at(lines, first), z, z + lines.nx);
    scatter(z, plan.straight.data(), batch_at(modes, first));
  }
}

void inverse_cosine(const Cosine& plan, View<const double> modes, View<double> lines,
                    double* scratch) {
  Complex* z = reinterpret_cast<Complex*>(scratch);
  for (Index first = 0; first < lines.ny; first += kBatch) {
    gather(batch_at(modes, first), plan.straight.data(), z);
    to_lines(plan, z, batch_at(lines, first), z + lines.nx);
  }
}

void filter_cosine(const Cosine& plan, View<const double> weights, View<double> lines,
                   double* scratch) {
  Complex* z = reinterpret_cast<Complex*>(scratch);
  for (Index first = 0; first < lines.ny; first += kBatch) {
    to_modes(plan, batch_at(lines, first), z, z + lines.nx);
    for (Index k = 0; k < lines.nx; ++k) {
      z[k] = {z[k].re * load(&weights(k, first)), z[k].im * load(&weights(k, first + kLanes))};
    }
    to_lines(plan, z, batch_at(lines, first), z + lines.nx);
  }
}

SUNVOLT_END_KERNELS
