// Just enough of CUDA to run python/manyflow/pdr/kernels.cu on a CPU.
//
// Blocks run one after another. Each thread of a block is a fibre that runs until it meets
// `__syncthreads()` or ends. The fibres take turns in ascending or descending order, so a kernel
// that lacks a barrier reads stale data in one of the two, every time.

#include <cmath>
#include <cstddef>
#include <functional>
#include <memory>
#include <ucontext.h>
#include <utility>
#include <vector>

#define __global__
#define __device__
#define __shared__ static

struct Index {
    unsigned x;
};
static Index threadIdx, blockIdx, blockDim, gridDim;

namespace shim {

constexpr std::size_t STACK_BYTES = 32 * 1024;

struct Fibre {
    ucontext_t context;
    std::unique_ptr<char[]> stack{new char[STACK_BYTES]};
    bool ended;
};

static ucontext_t scheduler;
static Fibre fibres[1024];
static std::function<void()> body;

// Returns false if some threads ended while others waited at a barrier.
static bool run_block(bool descending) {
    for (unsigned thread = 0; thread < blockDim.x; ++thread) {
        Fibre &fibre = fibres[thread];
        getcontext(&fibre.context);
        fibre.context.uc_stack.ss_sp = fibre.stack.get();
        fibre.context.uc_stack.ss_size = STACK_BYTES;
        fibre.context.uc_link = &scheduler;
        fibre.ended = false;
        makecontext(&fibre.context, [] { body(), fibres[threadIdx.x].ended = true; }, 0);
    }
    unsigned ended = 0;
    while (ended == 0) {
        for (unsigned turn = 0; turn < blockDim.x; ++turn) {
            threadIdx.x = descending ? blockDim.x - 1 - turn : turn;
            swapcontext(&scheduler, &fibres[threadIdx.x].context);
            ended += fibres[threadIdx.x].ended;
        }
    }
    return ended == blockDim.x;
}

// `arguments` points to each argument, as for cuLaunchKernel.
template <typename... Parameters>
bool launch(void (*kernel)(Parameters...), unsigned blocks, unsigned threads, void **arguments,
            bool descending) {
    body = [&] {
        [&]<std::size_t... I>(std::index_sequence<I...>) {
            kernel(*static_cast<Parameters *>(arguments[I])...);
        }(std::index_sequence_for<Parameters...>{});
    };
    gridDim.x = blocks, blockDim.x = threads;
    for (unsigned turn = 0; turn < blocks; ++turn) {
        blockIdx.x = descending ? blocks - 1 - turn : turn;
        if (!run_block(descending)) return false;
    }
    return true;
}

} // namespace shim

static void __syncthreads() { swapcontext(&shim::fibres[threadIdx.x].context, &shim::scheduler); }

#define EXPORT(kernel)                                                                             \
    extern "C" bool launch_##kernel(unsigned blocks, unsigned threads, void **arguments,           \
                                    bool descending) {                                             \
        return shim::launch(kernel, blocks, threads, arguments, descending);                       \
    }
