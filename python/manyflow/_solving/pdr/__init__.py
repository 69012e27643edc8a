"""Potential difference reduction on a CPU or a GPU, behind `manyflow.pdr` and the PDR methods."""
