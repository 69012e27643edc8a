"""OMX, the Open Matrix format: square matrices in HDF5, with a list of their zones."""

from __future__ import annotations

import io
from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np

from .._support.arrays import Floats, Ints, is_frame, numbers
from .._support.extras import require
from .._support.files import FilePath, atomic_write
from .._support.labels import as_list, unknown_node
from .._support.limits import MAX_COMMODITIES, MAX_FIELDS
from .._tabular import roles
from .._tabular.choices import option
from .._tabular.network import Demands, Network
from .._tabular.nodes import NodeIndex
from .._tabular.source import FormatError, Source, listed, quoted
from .._tabular.values import cell_text

MARK = b"\x89HDF\r\n\x1a\n"
_CELLS_AT_ONCE = 2**22
_LONGEST_LABEL = 1000


def read_network(source: Source) -> Network:
    raise source.error("it holds OMX matrices, which are demands; give a network before it")


def read_demands(source: Source, network: Network) -> Demands:
    h5py = require("h5py", "omx", f"{source.name}: reading OMX")
    try:
        with h5py.File(io.BytesIO(source.content), "r") as file:
            matrices, lookups = (_arrays(h5py, file, group) for group in ("data", "lookup"))
            name = _chosen(source, matrices)
            row, column, amounts = _entries(source, name, matrices[name])
            zones = [_labels(each) for each in lookups.values() if _fits(each, matrices[name])]
            zones = zones or [[str(zone + 1) for zone in range(len(matrices[name]))]]
    except (FormatError, MemoryError):
        raise
    except Exception as error:  # h5py raises whatever a damaged part happens to cause.
        raise source.error(f"it is damaged or truncated ({quoted(str(error))})") from None
    node = _nodes(source, zones, np.union1d(row, column), network)
    layout = f"the OMX matrix {quoted(name)}"
    others = [other for other in matrices if other != name]
    return Demands(
        node[row], node[column], amounts, layout=layout, left_out=others, named=["demand"]
    )


def write_omx(
    path: FilePath, matrices: Mapping[str, Any], zones: Sequence[Hashable] | None = None
) -> None:
    """Writes square matrices, such as trips or travel times, as an OMX file. Needs the `omx` extra.

    Args:
        path: the file. It is replaced only once the new one is whole.
        matrices: by name, arrays or data frames, with a row and a column for each zone.
        zones: their labels. By default those of the frames, or else 1, 2, 3 and so on.
    """
    content = to_bytes(matrices, zones)
    with atomic_write(path) as file:
        file.write(content)


def to_bytes(matrices: Mapping[str, Any], zones: Sequence[Hashable] | None) -> bytes:
    h5py = require("h5py", "omx", "writing OMX")
    if not isinstance(matrices, Mapping) or not matrices:
        raise ValueError("matrices must map at least one name to a square matrix")
    frames = [matrix for matrix in matrices.values() if is_frame(matrix)]
    if zones is None and frames:
        zones = list(dict.fromkeys(z for frame in frames for z in (*frame.index, *frame.columns)))
    labels = None if zones is None else as_list(zones, "zones")
    arrays = {name: _square(name, matrix, labels) for name, matrix in matrices.items()}
    labels = [*range(1, len(next(iter(arrays.values()))) + 1)] if labels is None else labels
    for name, array in arrays.items():
        if array.shape != (len(labels),) * 2 or not labels:
            raise ValueError(f"{name} has shape {array.shape}, but there are {len(labels)} zones")
    is_whole = all(isinstance(z, int | np.integer) and abs(int(z)) < 2**63 for z in labels)
    lookup = np.array(labels if is_whole else [str(zone).encode() for zone in labels])
    content = io.BytesIO()
    with h5py.File(content, "w") as file:
        file.attrs["OMX_VERSION"] = np.bytes_("0.2")
        file.attrs["SHAPE"] = np.array([len(labels)] * 2, dtype=np.int32)
        for name, array in arrays.items():
            matrix = file.create_dataset(f"data/{name}", data=array, compression=1, shuffle=True)
            matrix.attrs["CLASS"] = np.bytes_("CARRAY")  # PyTables lists only such matrices.
        file.create_dataset("lookup/zone", data=lookup)
    return content.getvalue()


def _square(name: Any, matrix: Any, zones: list[Any] | None) -> Floats:
    """A pair that a frame does not have is NaN."""
    if not isinstance(name, str) or name in ("", ".") or {"/", "\0"} & {*name}:
        raise ValueError(f"a matrix is called {name!r}; give a name with no slash in it")
    if is_frame(matrix):
        for label in {*matrix.index, *matrix.columns}.difference(zones or ()):
            raise ValueError(f"{name} has the label {label!r}, which is not among the zones")
        matrix = matrix.reindex(index=zones, columns=zones)
    return np.atleast_1d(numbers(matrix, name))


def _arrays(h5py: Any, file: Any, name: str) -> dict[str, Any]:
    """The arrays of a group that are in this file. HDF5 can also point into other files."""

    def own(group: Any, key: str, kind: type) -> bool:
        is_here = isinstance(group.get(key, getlink=True), h5py.HardLink)
        return is_here and isinstance(group[key], kind)

    group = file[name] if own(file, name, h5py.Group) else {}
    found = {key: group[key] for key in group if own(group, key, h5py.Dataset)}
    return {key: each for key, each in found.items() if not (each.external or each.is_virtual)}


def _chosen(source: Source, matrices: Mapping[str, Any]) -> str:
    if not matrices:
        raise source.error('it is HDF5, but not OMX: it has no matrix under "data"')
    named = source.choices.columns.get("demand")
    if named is None:
        found = [name for name in matrices if len(matrices) == 1 or roles.says(name, "demand")]
    else:
        found = [name for name in matrices if name == named]
        found = found or [name for name in matrices if name.casefold() == named.casefold()]
    if len(found) != 1:
        fault = "several matrices" if named is None else f"no matrix {quoted(named)}"
        raise source.error(
            f"it has {fault}; pass {option('demand')} with one of {listed([*matrices])}"
        )
    if named is None and len(matrices) > 1:
        source.warn(
            f"of its {len(matrices)} matrices, {quoted(found[0])} was read; "
            f"pass {option('demand')} to settle it"
        )
    return found[0]


def _entries(source: Source, name: str, matrix: Any) -> tuple[Ints, Ints, Floats]:
    """The cells that are not zero."""
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or matrix.dtype.kind not in "iuf":
        raise source.error(f"{quoted(name)} is not a square matrix of numbers")
    size = matrix.shape[0]
    source.check_limit(size * size, MAX_COMMODITIES, "cells in a matrix")
    cells, amounts, count = [np.zeros(0, dtype=np.int64)], [np.zeros(0)], 0
    for first in range(0, size, step := max(1, _CELLS_AT_ONCE // max(size, 1))):
        block = matrix[first : first + step].astype(np.float64).ravel()
        if "NA" in matrix.attrs:  # The value that stands for nothing.
            nothing = float(np.ravel(matrix.attrs["NA"])[0])
            block[np.isnan(block) if np.isnan(nothing) else block == nothing] = 0.0
        used = np.flatnonzero(block)
        source.check_limit(count := count + len(used), MAX_FIELDS, "demands")
        cells.append(first * size + used)
        amounts.append(block[used])
    row, column = np.divmod(np.concatenate(cells), max(size, 1))
    values = np.concatenate(amounts)
    for at in np.flatnonzero(~(values >= 0))[:1]:
        place = f"matrix {quoted(name)}, row {row[at] + 1}, column {column[at] + 1}"
        raise source.error(f"a demand is {values[at]:g}; give a number that is zero or more", place)
    return row, column, values


def _fits(lookup: Any, matrix: Any) -> bool:
    return bool(lookup.shape == matrix.shape[:1] and lookup.dtype.itemsize <= _LONGEST_LABEL)


def _labels(lookup: Any) -> list[str]:
    values = lookup[:].tolist()
    return [cell_text(v.decode(errors="replace") if isinstance(v, bytes) else v) for v in values]


def _nodes(source: Source, lookups: list[list[str]], used: Ints, network: Network) -> Ints:
    """Each zone's node, by the first list that finds one of its own for every zone with trips."""
    misses = []
    for names in network.namings:
        index = NodeIndex(names)
        for labels in lookups:
            node = np.array([index.get(label) for label in labels], dtype=np.int64)
            unknown = [labels[zone] for zone in used[node[used] < 0].tolist()]
            if not unknown and len(np.unique(node[used])) == len(used):
                return node
            misses.append((not unknown, len(unknown), unknown, names))
    *_, unknown, names = min(misses, key=lambda miss: miss[:2])
    if not unknown:
        raise source.error("its list of zones names one of them twice")
    raise source.error(f"a zone with trips is an {unknown_node(unknown[0], names)}")
