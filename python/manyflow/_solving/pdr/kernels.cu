// Potential difference reduction on a GPU. The mathematics is in rust/core/src/pdr/.
//
// An iteration is three launches: a step on every edge, `renew_heights` and `record`. A block
// serves one edge or one node at a time, and its threads share the columns. Matrices are row-major,
// with a row for each arc or node; the arc against undirected edge e is row `edges + e`.
//
// Shared memory holds only partial sums, so any number of columns works. There are no atomics, so a
// run repeats bit for bit, and no warp intrinsics, so the tests can run this file on a CPU.
//
// Once `record` sets `*stopped`, every launch does nothing. The host can thus queue many iterations
// without waiting, and still end on the one that met the stop rule.

// The block size is a multiple of GROUPS, and at most MOST_THREADS.
constexpr int MOST_THREADS = 256;
constexpr int GROUPS = 16;
// A step that leaves an edge's objective level, to this share, is accepted.
constexpr double TIE = 1e-11;

struct Pair {
    double first, second;
};

// Adds up every thread's pair, and gives all of them the same total. Every thread must call it.
__device__ Pair block_sum(Pair own) {
    __shared__ Pair by_thread[MOST_THREADS];
    __shared__ Pair by_group[GROUPS];
    by_thread[threadIdx.x] = own;
    __syncthreads();
    if (threadIdx.x < GROUPS) {
        Pair sum = {0.0, 0.0};
        for (unsigned thread = threadIdx.x; thread < blockDim.x; thread += GROUPS) {
            sum.first += by_thread[thread].first;
            sum.second += by_thread[thread].second;
        }
        by_group[threadIdx.x] = sum;
    }
    // The next call writes each array only after a barrier that follows these reads of it.
    __syncthreads();
    Pair total = {0.0, 0.0};
    for (int group = 0; group < GROUPS; ++group) {
        total.first += by_group[group].first;
        total.second += by_group[group].second;
    }
    return total;
}

struct Network {
    int edges, ways, columns;
    const int *tail, *head, *source;
    const bool *transit;
    const double *height;

    // Calls `visit(index of the flow, drop in height)` for this thread's share of an edge's flows.
    // A flow that would pass through a closed node is skipped, and so stays zero.
    template <typename Visit> __device__ void each_flow(int edge, Visit visit) const {
        for (int way = 0; way < ways; ++way) {
            const long long from = way == 0 ? tail[edge] : head[edge];
            const long long to = way == 0 ? head[edge] : tail[edge];
            const long long row = (long long)way * edges + edge;
            for (int k = threadIdx.x; k < columns; k += blockDim.x) {
                if (transit[from] || source[k] == from) {
                    visit(row * columns + k, height[from * columns + k] - height[to * columns + k]);
                }
            }
        }
    }
};

// PDR-ESO if `give` is 1, and the form of section 6 if it is 0.
//
// The CPU sorts and scans. Here Newton's method finds the same root with sums alone: each round
// takes the congestion that the flows still positive would cause, and ends when none drops out.
extern "C" __global__ void step_exact(
    const int *stopped, int edges, int ways, int columns, const int *tail, const int *head,
    const int *source, const bool *transit, const double *height, const double *capacity,
    double *flow, double *congestion, double give) {
    if (*stopped) return;
    const Network network = {edges, ways, columns, tail, head, source, transit, height};
    for (int edge = blockIdx.x; edge < edges; edge += gridDim.x) {
        if (capacity[edge] == 0.0) continue;
        Pair own = {0.0, 0.0};
        network.each_flow(edge, [&](long long at, double drop) {
            flow[at] = fmax(flow[at] + 0.5 * drop, 0.0);
            own.first += flow[at];
            own.second += flow[at] > 0.0;
        });
        Pair positive = block_sum(own);
        double level = 0.0;
        if (positive.first > capacity[edge]) {
            double count;
            do {
                count = positive.second;
                level = (positive.first - capacity[edge]) / (give + 0.5 * count);
                own = {0.0, 0.0};
                network.each_flow(edge, [&](long long at, double) {
                    if (flow[at] > 0.5 * level) {
                        own.first += flow[at];
                        own.second += 1.0;
                    }
                });
                positive = block_sum(own);
            } while (positive.second < count && positive.first > capacity[edge]);
            network.each_flow(edge, [&](long long at, double) {
                flow[at] = fmax(flow[at] - 0.5 * level, 0.0);
            });
        }
        if (threadIdx.x == 0) congestion[edge] = level;
    }
}

// PDR-AGD, or PDR-GDM if `momentum` is above 0. Only then is `velocity` read.
extern "C" __global__ void step_gradient(
    const int *stopped, int edges, int ways, int columns, const int *tail, const int *head,
    const int *source, const bool *transit, const double *height, const double *capacity,
    double *flow, double *congestion, double *load, double *rate, double *velocity, double least,
    double most, double momentum, int doubling) {
    if (*stopped) return;
    const Network network = {edges, ways, columns, tail, head, source, transit, height};
    for (int edge = blockIdx.x; edge < edges; edge += gridDim.x) {
        if (capacity[edge] == 0.0) continue;
        double carried = load[edge], pace = rate[edge];
        const double before = fmax(carried - capacity[edge], 0.0);
        auto step = [&](long long at, double drop) {
            return fmax(pace * (drop - before), -flow[at]);
        };

        // What the step would add to the load, and to the height terms of the edge's objective.
        Pair own = {0.0, 0.0};
        network.each_flow(edge, [&](long long at, double drop) {
            const double change = step(at, drop);
            own.first += change;
            own.second += change * (change - drop);
        });
        const Pair added = block_sum(own);
        const double more = fmax(added.first + fmin(carried - capacity[edge], 0.0), -before);

        if (added.second + more * (before + 0.5 * more) > TIE * fabs(added.second)) {
            pace = fmax(0.5 * pace, least);
        } else {
            own = {0.0, 0.0};
            network.each_flow(edge, [&](long long at, double drop) {
                double change = step(at, drop);
                if (momentum > 0.0) change = velocity[at] = momentum * velocity[at] + change;
                flow[at] = fmax(flow[at] + change, 0.0);
                own.first += flow[at];
            });
            carried = block_sum(own).first;
        }
        if (threadIdx.x == 0) {
            load[edge] = carried;
            congestion[edge] = fmax(carried - capacity[edge], 0.0);
            rate[edge] = doubling ? fmin(2.0 * pace, most) : pace;
        }
    }
}

// A node's arcs are `incident[first[node]]` up to `incident[first[node + 1]]`. Each is twice its
// row, plus one if it leaves the node. `energy` gets each node's term of the objective.
extern "C" __global__ void renew_heights(
    const int *stopped, int nodes, int columns, const int *first, const int *incident,
    const double *supply, const double *flow, double *height, double *energy) {
    if (*stopped) return;
    for (long long node = blockIdx.x; node < nodes; node += gridDim.x) {
        const double degree = fmax((double)(first[node + 1] - first[node]), 1.0);
        const double inverse = 1.0 / degree;
        Pair own = {0.0, 0.0};
        for (int k = threadIdx.x; k < columns; k += blockDim.x) {
            double excess = supply[node * columns + k];
            for (int arc = first[node]; arc < first[node + 1]; ++arc) {
                const double amount = flow[(long long)(incident[arc] / 2) * columns + k];
                excess += incident[arc] % 2 ? -amount : amount;
            }
            const double level = excess * inverse;
            height[node * columns + k] = level;
            own.first += level * level;
        }
        const double squares = block_sum(own).first;
        if (threadIdx.x == 0) energy[node] = 0.5 * degree * squares;
    }
}

// One block. Writes the objective to `history[count - 1]` and `*objective`. If it changed by less
// than `min_change`, sets `*stopped` to `count`.
extern "C" __global__ void record(
    int *stopped, int nodes, int edges, const double *energy, const double *congestion, double give,
    double *objective, double *history, int count, double min_change) {
    if (*stopped) return;
    Pair own = {0.0, 0.0};
    for (int node = threadIdx.x; node < nodes; node += blockDim.x) own.first += energy[node];
    for (int edge = threadIdx.x; edge < edges; edge += blockDim.x) {
        own.second += congestion[edge] * congestion[edge];
    }
    const Pair total = block_sum(own);
    if (threadIdx.x == 0) {
        const double now = total.first + 0.5 * give * total.second;
        if (fabs(now - *objective) < min_change) *stopped = count;
        history[count - 1] = *objective = now;
    }
}
