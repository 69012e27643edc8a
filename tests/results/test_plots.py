"""Pictures."""

import dataclasses
import math
import sys
import types
from xml.etree import ElementTree

import matplotlib
import networkx as nx
import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.collections import LineCollection, PathCollection

import manyflow as mf
from manyflow._results.plot import plot_cut, render
from manyflow._results.plot.layout import node_points
from random_problems import random_problem
from results_support import chain

matplotlib.use("agg")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


def drawn(ax, kind):
    return [shapes for shapes in ax.collections if isinstance(shapes, kind)]


def test_edges_join_the_files_coordinates_and_darken_with_load():
    positions = [[0, 0], [4, 1], [5, 7]]
    problem = dataclasses.replace(chain(["a", "b", "c"]), positions=positions)
    ax = pyplot.subplot()
    assert mf.max_concurrent_flow(problem).plot(ax) is ax
    (lines,) = drawn(ax, LineCollection)
    ends = [segment[[0, -1]].tolist() for segment in lines.get_segments()]
    assert ends == [positions[:2], positions[1:]]
    half_full, full = lines.get_colors()[:, :3].sum(axis=1)
    assert full < half_full
    assert {"a", "b", "c"} <= {text.get_text() for text in ax.texts}


def test_parallel_and_opposite_edges_are_drawn_apart():
    problem = mf.Problem.from_arrays([0, 0, 1, 1], [1, 1, 0, 1], 1, [0], [1], 1)
    (lines,) = drawn(mf.max_concurrent_flow(problem).plot(), LineCollection)
    assert len({tuple(line[len(line) // 2].round(3)) for line in lines.get_segments()}) == 4


@pytest.mark.parametrize("side", [6, 30])
def test_a_grid_without_coordinates_is_laid_out_as_a_grid(side):
    problem = mf.Problem.from_networkx(nx.grid_2d_graph(side, side), {})
    points, true = node_points(problem), np.array([complex(*node) for node in problem.nodes])
    on_page, in_grid = (np.abs(p[:, None] - p).ravel() for p in (points, true))
    assert np.corrcoef(on_page, in_grid)[0, 1] > 0.99


def test_a_node_without_coordinates_goes_between_its_neighbours():
    positions = [[0, 0], [math.nan, math.nan], [10, 0]]
    points = node_points(dataclasses.replace(chain([0, 1, 2]), positions=positions))
    assert points[[0, 2]].tolist() == [0, 10]
    assert abs(points[1] - 5) < 0.5


@pytest.mark.filterwarnings("error", "ignore::manyflow.ManyflowWarning")
@pytest.mark.parametrize(
    "problem",
    [
        mf.Problem.from_arrays([], [], [], [], [], []),
        mf.Problem.from_arrays([0], [0], 0, [], [], []),
        mf.Problem.from_arrays([], [], [], [0, 1], [1, 2], 1),
        mf.Problem.from_arrays([0, 2], [1, 9000], [math.inf, 1], [2], [9000], 1),
        random_problem(11),
    ],
    ids=["empty", "loop", "no edges", "pieces", "random"],
)
def test_odd_problems_have_a_picture_and_a_report(problem, tmp_path):
    flow = mf.max_concurrent_flow(problem)
    flow.save_report(tmp_path / "report.html")
    assert "the prices prove the bound" in (tmp_path / "report.html").read_text("utf-8")
    assert not pyplot.get_fignums()
    assert np.isfinite(flow.plot().get_xlim() + flow.plot_gap().get_xlim()).all()


def test_a_cut_shows_its_edges_and_its_sides():
    problem = mf.Problem.from_arrays([0, 1, 2], [1, 2, 3], 1, [0], [3], 1, directed=False)
    cut = types.SimpleNamespace(problem=problem, edges=np.array([1]), side={0, 1}, value=1.0)
    ax = plot_cut(cut)
    assert [len(lines.get_segments()) for lines in drawn(ax, LineCollection)] == [2, 1]
    a, b, c, d = map(tuple, drawn(ax, PathCollection)[0].get_facecolors())
    assert a == b != c == d
    cut.side, cut.edges = None, ()
    assert render(plot_cut(cut), "png").startswith(b"\x89PNG")


def test_the_gap_is_drawn_against_time():
    history = np.array([[0.1, math.nan, 4], [0.2, 1, 4], [0.5, 1.998, 2]])
    flow = dataclasses.replace(mf.max_concurrent_flow(chain([0, 1])), history=history)
    seconds, gaps = flow.plot_gap().lines[0].get_data()
    assert [*seconds, *gaps] == pytest.approx([0.1, 0.2, 0.5, 1, 0.75, 1e-3])


def test_labels_are_text_in_a_picture():
    labels = ["<b>", r"$\nope$", "a&amp;\x00", "東京"]
    failures = mf.failures(chain(labels), "nodes")
    for ax in (failures.intact.plot(), failures.plot()):
        picture = ElementTree.fromstring(render(ax, "svg"))
        assert {label.replace("\x00", r"\x00") for label in labels} <= set(picture.itertext())


def test_the_user_may_place_the_nodes_and_choose_the_colours():
    flow, pos = (
        mf.max_concurrent_flow(chain(["a", "b", "c"])),
        {"c": (5, 7), "a": (0, 0), "b": (4, 1)},
    )
    (lines,) = drawn(flow.plot(pos=pos, cmap="viridis"), LineCollection)
    assert lines.get_segments()[1][[0, -1]].tolist() == [[4, 1], [5, 7]]
    assert lines.get_colors()[1] == pytest.approx(matplotlib.colormaps["viridis"](1.0), abs=0.01)
    with pytest.raises(ValueError, match=r"no \(x, y\) for node c"):
        flow.plot(pos={"a": (0, 0), "b": (4, 1)})


def test_under_a_delay_the_slowest_link_is_darkest_and_not_the_fullest():
    problem = mf.Problem.from_arrays([0, 1], [1, 2], [1, 2], [0], [2], 1, cost=1)
    flow = mf.equilibrium_flow(problem, delay=mf.delay.BPR(b=[0.01, 30]))
    ax = flow.plot(pos=[(0, 0), (1, 0), (2, 0)], cmap="Greys")
    (lines,) = drawn(ax, LineCollection)
    darkest = np.argmin(lines.get_colors()[:, 0])
    assert lines.get_segments()[darkest][0].tolist() == [1, 0]


def test_without_matplotlib_the_extra_is_named(monkeypatch):
    for name in [name for name in sys.modules if name.startswith("matplotlib")]:
        monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(ImportError, match=r"manyflow\[plot\]"):
        mf.max_concurrent_flow(chain([0, 1])).plot()
