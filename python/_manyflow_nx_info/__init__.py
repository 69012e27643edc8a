"""What networkx asks of its backends as it starts.

This lies outside `manyflow`, so that importing networkx imports neither manyflow nor NumPy.
"""

_FUNCTIONS = (
    "all_pairs_bellman_ford_path",
    "all_pairs_bellman_ford_path_length",
    "all_pairs_dijkstra",
    "all_pairs_dijkstra_path",
    "all_pairs_dijkstra_path_length",
    "all_pairs_node_connectivity",
    "average_node_connectivity",
    "bellman_ford_path",
    "bellman_ford_path_length",
    "bellman_ford_predecessor_and_distance",
    "bidirectional_dijkstra",
    "capacity_scaling",
    "dijkstra_path",
    "dijkstra_path_length",
    "dijkstra_predecessor_and_distance",
    "edge_connectivity",
    "gomory_hu_tree",
    "johnson",
    "local_edge_connectivity",
    "local_node_connectivity",
    "max_flow_min_cost",
    "maximum_flow",
    "maximum_flow_value",
    "min_cost_flow",
    "min_cost_flow_cost",
    "minimum_cut",
    "minimum_cut_value",
    "minimum_edge_cut",
    "minimum_node_cut",
    "minimum_st_edge_cut",
    "minimum_st_node_cut",
    "multi_source_dijkstra",
    "multi_source_dijkstra_path",
    "multi_source_dijkstra_path_length",
    "negative_edge_cycle",
    "network_simplex",
    "node_connectivity",
    "single_source_bellman_ford",
    "single_source_bellman_ford_path",
    "single_source_bellman_ford_path_length",
    "single_source_dijkstra",
    "single_source_dijkstra_path",
    "single_source_dijkstra_path_length",
)


def get_info() -> dict[str, object]:
    return {
        "backend_name": "manyflow",
        "project": "manyflow",
        "package": "manyflow",
        "short_summary": "Exact flows, cuts, connectivity and shortest paths, in Rust.",
        "functions": {name: {} for name in _FUNCTIONS},
    }
