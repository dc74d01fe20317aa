// An allocator for NumPy that hands freed maps out again (NEP 49).
//
// The C library returns a freed map to the system, and the next one then costs a page fault for
// every 4 kB: a third of a run's time. NumPy keeps its allocator in a context variable, so this one
// serves only the threads that ask for it, and the host's own settings are never touched.
#include <sys/mman.h>

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <cstring>
#include <vector>

#include "convert.hpp"

namespace sunvolt::bindings {
namespace {

constexpr std::size_t kSmallest = 1 << 16;  // Smaller blocks are cheap to get anyway.

/// Sizes within about a thirty-second share a block, since a tracked window grows and shrinks.
std::size_t rounded_up(std::size_t size) {
  if (size < kSmallest) return size;
  std::size_t step = kSmallest / 32;
  while (step <= size / 64) step *= 2;
  return std::max(size, (size + step - 1) / step * step);  // The sum may have overflowed.
}

/// What lies just before the data.
struct Origin {
  void* block;
  std::size_t room, size;  // of the block, and of the data
};

Origin& origin_of(void* data) { return static_cast<Origin*>(data)[-1]; }

/// Memory that starts on a cache line, and for a map each time on another line of its page. Maps
/// that all began alike would fight for one set of the cache when a kernel walks through twenty.
void* new_block(std::size_t size, bool zeroed) {
  constexpr std::size_t kLine = 64, kPage = 4096;
  static std::atomic<std::size_t> count{0};
  const std::size_t slack = size < kSmallest ? kLine : kPage, room = sizeof(Origin) + slack + size;
  if (room < size) return nullptr;
  // Through malloc, maps that we let go of could linger in one thread's own heap.
  void* const block =
      size >= kSmallest ? mmap(nullptr, room, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANON, -1, 0)
      : zeroed          ? std::calloc(1, room)
                        : std::malloc(room);
  if (!block || block == MAP_FAILED) return nullptr;
  char* data = static_cast<char*>(block) + sizeof(Origin);
  data += (25 * kLine * count++ - reinterpret_cast<std::uintptr_t>(data)) % slack;
  origin_of(data) = {block, room, size};
  return data;
}

void free_block(void* data) {
  const auto [block, room, size] = origin_of(data);
  size >= kSmallest ? void(munmap(block, room)) : std::free(block);
}

/// Freed blocks, kept for as long as some thread is recycling.
class SpareBlocks {
 public:
  void* take(std::size_t size) {
    if (size < kSmallest) return nullptr;
    std::lock_guard lock(mutex_);
    // The block freed last is the likeliest to be in the cache.
    const auto found = std::find_if(blocks_.rbegin(), blocks_.rend(),
                                    [&](const Block& block) { return block.size == size; });
    if (found == blocks_.rend()) return nullptr;
    void* data = found->data;
    bytes_ -= size;
    blocks_.erase(std::next(found).base());
    return data;
  }

  void give(void* data) {
    if (!data) return;
    const std::size_t size = origin_of(data).size;
    if (size < kSmallest) return free_block(data);
    std::lock_guard lock(mutex_);
    blocks_.push_back({data, size});
    bytes_ += size;
    largest_ = std::max(largest_, size);
    trim();
  }

  void add_users(int change) {
    std::lock_guard lock(mutex_);
    users_ += change;
    trim();
  }

 private:
  struct Block {
    void* data;
    std::size_t size;
  };

  static constexpr std::size_t kMostBytes = 192 << 20, kMostMaps = 32;

  /// Frees the oldest blocks, whose sizes may never be asked for again.
  void trim() {
    if (users_ == 0) largest_ = 0;
    while (bytes_ > (users_ ? std::max(kMostBytes, kMostMaps * largest_) : 0)) {
      free_block(blocks_.front().data);
      bytes_ -= blocks_.front().size;
      blocks_.erase(blocks_.begin());
    }
  }

  std::mutex mutex_;
  std::vector<Block> blocks_;
  std::size_t bytes_ = 0, largest_ = 0;
  int users_ = 0;
};

/// It is never destroyed, because arrays may outlive this module.
SpareBlocks& spare = *new SpareBlocks;

/// NumPy's PyDataMem_Handler, version 1. Stating it here spares the build NumPy's headers.
struct NumpyAllocator {
  char name[127] = "sunvolt";
  std::uint8_t version = 1;
  void* context = nullptr;
  void* (*allocate)(void*, std::size_t) = [](void*, std::size_t size) {
    void* data = spare.take(rounded_up(size));
    return data ? data : new_block(rounded_up(size), false);
  };
  void* (*zeros)(void*, std::size_t, std::size_t) = [](void*, std::size_t count, std::size_t size) {
    void* data = spare.take(rounded_up(count * size));
    return data ? std::memset(data, 0, count * size) : new_block(rounded_up(count * size), true);
  };
  void* (*resize)(void*, void*, std::size_t) = [](void*, void* data, std::size_t size) {
    void* moved = new_block(rounded_up(size), false);
    if (moved && data) {
      std::memcpy(moved, data, std::min(size, origin_of(data).size));
      spare.give(data);
    }
    return moved;
  };
  void (*release)(void*, void*, std::size_t) = [](void*, void* data, std::size_t) {
    spare.give(data);
  };
} recycling_allocator;

/// Sets this thread's allocator, and returns the one before.
py::object set_allocator(py::handle allocator) {
  constexpr int kSetHandler = 304;  // PyDataMem_SetHandler's fixed place in NumPy's C interface
  const py::capsule api = py::detail::import_numpy_core_submodule("multiarray").attr("_ARRAY_API");
  const auto set =
      reinterpret_cast<PyObject* (*)(PyObject*)>(api.get_pointer<void*>()[kSetHandler]);
  PyObject* before = set(allocator.ptr());
  if (!before) throw py::error_already_set();
  return py::reinterpret_steal<py::object>(before);
}

}  // namespace

void register_memory(py::module_ module) {
  module.def("start_recycling", [] {
    py::object before = set_allocator(py::capsule(&recycling_allocator, "mem_handler"));
    spare.add_users(+1);
    return before;
  });
  module.def("stop_recycling", [](py::handle before) {
    spare.add_users(-1);
    set_allocator(before);
  });
}

}  // namespace sunvolt::bindings
