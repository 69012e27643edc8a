"""Road networks: delay curves, GMNS, OMX matrices and TNTP flow files."""

import io

import numpy as np
import pandas as pd
import pytest

import manyflow as mf
from format_samples import demands_of, links_of, read_in
from results_support import run
from shared_data import data

try:
    import h5py
except ImportError:
    h5py = None

TNTP = "<NUMBER OF LINKS> 2\n{tags}1 2 100 4 6 0.15 4 0 25 1 ;\n2 3 50 2 3 1 2 0 0 1 ;\n"
LOAD = [200, 100]
TIMES = [6 * (1 + 0.15 * 16), 3 * (1 + 4)]


def times(problem, load=LOAD):
    return pytest.approx(problem.delay.time(problem, load).tolist())


class TestDelay:
    def test_tntp(self, tmp_path):
        assert times(read_in(tmp_path, TNTP.format(tags=""))) == TIMES
        assert times(read_in(tmp_path, TNTP.format(tags=""), cost="length")) == TIMES

    def test_factors_come_from_tags_or_options(self, tmp_path):
        tagged = TNTP.format(tags="<TOLL FACTOR> 0.02\n<DISTANCE FACTOR> 0.5\n")
        assert times(read_in(tmp_path, tagged)) == np.add(TIMES, [2.5, 1])
        problem = read_in(tmp_path, tagged, distance_factor=0, toll_factor=2)
        assert (times(problem), problem.cost.tolist()) == (np.add(TIMES, [50, 0]), [6, 3])

    @pytest.mark.parametrize(
        ("titles", "options"),
        [
            ("cost,b,power", {}),
            ("free flow time,alpha,beta", {}),
            ("t0,BPR alpha,BPR beta", {}),
            ("idle,rise,steep", {"columns": {"time": "idle", "b": "rise", "power": "steep"}}),
        ],
    )
    def test_columns(self, tmp_path, titles, options):
        table = f"from,to,capacity,{titles}\na,b,100,6,0.15,4\nb,c,50,3,1,2\n"
        assert times(read_in(tmp_path, table, **options)) == TIMES
        duplex = mf.read(pd.read_csv(io.StringIO(table)), duplex=True, **options)
        assert times(duplex, np.repeat(LOAD, 2)) == np.repeat(TIMES, 2)

    def test_a_polynomial(self, tmp_path):
        table = "A,B,a0,a1,a2\n1,2,6,0.5,0\n2,3,3,0,0.01\n"
        assert times(read_in(tmp_path, table, capacity=7)) == [106, 103]

    def test_a_bad_curve_does_not_keep_a_file_from_being_read(self, tmp_path):
        bad = TNTP.format(tags="").replace("0.15", "-1")
        with pytest.warns(mf.ManyflowWarning, match='line 2: b is "-1".*left out'):
            assert read_in(tmp_path, bad).delay is None
        with pytest.raises(ValueError, match=r"toll_factor=.*no columns b and power"):
            read_in(tmp_path, "from,to,capacity,toll\na,b,1,2\n", toll_factor=1)

    @pytest.mark.parametrize("format", ["tntp", "csv", "json", "graphml", "gml"])
    def test_it_is_written(self, tmp_path, capsys, format):
        (tmp_path / "net").write_text(TNTP.format(tags=""))
        out = tmp_path / f"out.{format}"
        assert (
            "delay" not in run(capsys, "convert", tmp_path / "net", "--toll-factor=2", "-o", out)[2]
        )
        assert times(mf.read(out)) == np.add(TIMES, [50, 0])
        lost = run(capsys, "convert", tmp_path / "net", "-o", tmp_path / "out.lmcf")[2]
        assert "cannot hold delay curves" in lost

    def test_the_published_times_follow_from_the_published_volumes(self):
        factors = {"toll_factor": 0.02, "distance_factor": 0.04}
        problem = mf.read(data("tntp/ChicagoSketch_net.tntp"), **factors)
        published = np.loadtxt(data("tntp/ChicagoSketch_flow.tntp"), skiprows=1)
        assert times(problem, published[:, 2]) == published[:, 3]

    def test_a_flow_file_is_like_the_published_one(self, tmp_path):
        problem = mf.read(data("tntp/SiouxFalls_net.tntp"), data("tntp/SiouxFalls_trips.tntp"))
        mf.write_tntp_flows(tmp_path / "flow.gz", mf.equilibrium_flow(problem, tol=1e-9))
        files = tmp_path / "flow.gz", data("tntp/SiouxFalls_flow.tntp")
        ours, published = (pd.read_csv(path, sep=r"\s+") for path in files)
        pd.testing.assert_frame_equal(ours, published, rtol=1e-4)


NODES = "node_id,zone_id,node_type,x_coord,y_coord\n1,7,,0,0\n2,,,900,0\n3,8,,900,700\n"
LINKS = (
    "link_id,name,from_node_id,to_node_id,directed,lanes,capacity,length,free_speed\n"
    "10,High St,1,2,true,2,900,3,60\n11,High St,2,3,false,1,500,1,30\n"
)


@pytest.fixture
def gmns(tmp_path):
    def read(options=None, **changes):
        files = {"node": NODES, "link": LINKS, "demand": "o_zone_id,d_zone_id,volume\n7,8,400\n"}
        for name, text in (files | changes).items():
            (tmp_path / f"{name}.csv").write_text(text)
        return mf.read(tmp_path, **options or {})

    return read


def with_columns(titles, *cells):
    rows = zip(LINKS.splitlines(), (titles, *cells), strict=True)
    return "".join(f"{row},{more}\n" for row, more in rows)


class TestGmns:
    def test_lanes_directions_zones_and_times(self, gmns):
        problem = gmns()
        assert links_of(problem) == [(1, 2, 1800, 3), (2, 3, 500, 2), (3, 2, 500, 2)]
        assert demands_of(problem) == [(1, 3, 400)]
        assert problem.edge_names == ("10", "11", "11")
        assert problem.positions.tolist() == [[0, 0], [900, 0], [900, 700]]
        assert times(problem, [1800, 0, 1000]) == [3 * 1.15, 2, 2 * 3.4]

    def test_a_cost_of_its_own_stays_the_cost(self, gmns):
        problem = gmns(link=with_columns("weight", "8", "9"))
        assert (problem.cost.tolist(), times(problem, 0)) == ([8, 9, 9], [3, 2, 2])

    def test_frames(self, gmns):
        links, nodes = (pd.read_csv(io.StringIO(text)) for text in (LINKS, NODES))
        trips = pd.DataFrame([[0, 400], [0, 0]], index=[7, 8], columns=[7, 8])
        problem = mf.read(links, trips, positions=nodes)
        assert (links_of(problem), demands_of(problem)) == (links_of(gmns()), [(1, 3, 400)])

    def test_demands_between_nodes_stay_so(self, gmns):
        zones = NODES.replace("1,7", "1,3").replace("3,8", "3,1")
        assert demands_of(gmns(node=zones, demand="o_node_id,d_node_id,volume\n1,3,5\n")) == [
            (1, 3, 5)
        ]
        assert demands_of(gmns(node=zones, demand="origin,destination,trips\n1,3,5\n")) == [
            (3, 1, 5)
        ]

    @pytest.mark.parametrize(
        ("units", "minutes"), [("m,kph", 0.003), ("mile,km/h", 3 * 1.609344), ("ft,mph", 3 / 5280)]
    )
    def test_units(self, gmns, units, minutes):
        problem = gmns(config=f"dataset_name,long_length,speed\nx,{units}\n")
        assert problem.cost[0] == pytest.approx(minutes)

    def test_metres_show_in_the_coordinates(self, gmns):
        nodes = "node_id,zone_id,x_coord,y_coord\n1,7,8,0\n2,,8.027,0\n3,8,8.027,0.009\n"
        links = LINKS.replace(",3,60", ",3000,60").replace(",1,30", ",1000,30")
        with pytest.warns(mf.ManyflowWarning, match="metres and km/h"):
            assert gmns(node=nodes, link=links).cost.tolist() == pytest.approx([3, 2, 2])

    def test_the_curve_may_have_its_own_time_and_capacity(self, gmns):
        links = with_columns("VDF_fftt1,VDF_cap1,VDF_alpha1,VDF_beta1", "5,900,0.5,2", ",,,")
        with pytest.warns(mf.ManyflowWarning, match='on 1 links "VDF_cap1" is not the capacity'):
            problem = gmns(link=links)
        for each in (problem, gmns({"capacity": "VDF_cap1", "default_capacity": 500}, link=links)):
            assert times(each, [1800, 0, 1000]) == [5 * 3, 2, 2 * 3.4]
        assert problem.capacity[0] == 1800

    def test_a_centroid_is_its_zone_and_no_junction(self, gmns):
        problem = gmns(node=NODES.replace("1,7,", "1,7,centroid").replace("2,,", "2,7,"))
        assert (demands_of(problem), problem.transit.tolist()) == (
            [(1, 3, 400)],
            [False, True, True],
        )

    def test_trips_may_start_at_any_node_of_their_zone(self, gmns):
        problem = gmns(node=NODES.replace("2,,", "2,7,"))
        assert demands_of(problem) == [("zone 7", 3, 400)]
        assert mf.min_cost_multicommodity_flow(problem).value == pytest.approx(800)

    def test_links_that_are_not_for_cars_are_closed(self, gmns):
        links = with_columns("allowed_uses", '"auto, bike"', "walk").replace("500,1,30", ",1,")
        with pytest.warns(mf.ManyflowWarning, match="not for cars"):
            assert gmns(link=links).capacity.tolist() == [1800, 0, 0]

    @pytest.mark.parametrize(
        ("changes", "message"),
        [
            ({"link": LINKS.replace(",2,900", ",two,900")}, 'line 2: lanes is "two"'),
            ({"link": LINKS.replace("500", "")}, "line 3: capacity × lanes is missing"),
            ({"node": NODES + "1,9,,0,0\n"}, "node.csv, line 5: node_id"),
            ({"config": "long_length,speed\nleague,mph\n"}, 'long_length is "league"'),
            ({"demand": "o_zone_id,d_zone_id,volume\n7,2,1\n"}, "line 2: d_zone_id is an unknown"),
        ],
    )
    def test_faults(self, gmns, changes, message):
        with pytest.raises(ValueError, match=message):
            gmns(**changes)

    def test_sioux_falls_is_the_same_as_in_tntp(self):
        ours = mf.read(data("gmns/SiouxFalls"))
        theirs = mf.read(data("tntp/SiouxFalls_net.tntp"), data("tntp/SiouxFalls_trips.tntp"))
        assert (links_of(ours), ours.delay) == (links_of(theirs), theirs.delay)
        assert {d for d in demands_of(ours) if d[2]} == {d for d in demands_of(theirs) if d[2]}

    def test_lima_keeps_every_link_and_trip(self):
        with pytest.warns(mf.ManyflowWarning, match='"VDF_cap1" is not|zone_id .*"149"'):
            problem = mf.read(data("gmns/Lima"))
        links, trips = (pd.read_csv(data(f"gmns/Lima/{name}.csv")) for name in ("link", "demand"))
        assert np.array_equal(problem.capacity, links.capacity * links.lanes)
        assert demands_of(problem) == [*trips.itertuples(index=False, name=None)]
        assert not len(problem._instance().stranded())


@pytest.mark.skipif(h5py is None, reason="it needs h5py")
class TestOmx:
    LINKS = "from,to,capacity\n5,6,1\n6,9,1\n"

    def written(self, folder, lookups, **matrices):
        with h5py.File(folder / "trips.omx", "w") as file:
            for group, arrays in (("data", matrices), ("lookup", lookups)):
                for name, array in arrays.items():
                    file[f"{group}/{name}"] = array
        return folder / "trips.omx"

    def test_zones_are_found_by_whichever_list_fits(self, tmp_path):
        lookups = {"district": [5, 5, 6], "taz": [9, 5, 77]}
        path = self.written(tmp_path, lookups, am=[[0, 2, 0], [3, 0, 0], [0, 0, 0]], pm=np.eye(3))
        problem = read_in(tmp_path, self.LINKS, path, columns={"demand": "AM"})
        assert demands_of(problem) == [(9, 5, 2), (5, 9, 3)]

    @pytest.mark.parametrize(
        ("matrices", "message"),
        [
            ({"am": np.eye(2), "pm": np.eye(2)}, 'several matrices.*"am", "pm"'),
            ({"am": [[0, np.nan], [0, 0]]}, "row 1, column 2: a demand is nan"),
            ({"am": np.ones((2, 3))}, "not a square matrix"),
            ({"am": np.eye(3)}, "unknown node '1'"),
            ({"am": h5py and h5py.ExternalLink("other.omx", "data/am")}, "no matrix"),
        ],
    )
    def test_faults(self, tmp_path, matrices, message):
        with pytest.raises(ValueError, match=message):
            read_in(tmp_path, self.LINKS, self.written(tmp_path, {"taz": [5, 6]}, **matrices))

    def test_a_cut_file_is_refused(self, tmp_path):
        content = self.written(tmp_path, {}, am=np.eye(2)).read_bytes()
        with pytest.raises(ValueError, match="damaged or truncated"):
            read_in(tmp_path, self.LINKS, content[:-9])

    def test_a_frame_is_written_under_its_labels(self, tmp_path):
        mf.write_omx(tmp_path / "t.omx", {"time": pd.DataFrame({"Genève": [4.5]}, index=["Bern"])})
        with h5py.File(tmp_path / "t.omx") as file:
            assert (file.attrs["OMX_VERSION"], file.attrs["SHAPE"].tolist()) == (b"0.2", [2, 2])
            assert [zone.decode() for zone in file["lookup/zone"]] == ["Bern", "Genève"]
            assert np.array_equal(file["data/time"], [[np.nan, 4.5], [np.nan] * 2], equal_nan=True)

    def test_demands_convert_and_read_back(self, tmp_path, capsys):
        before = read_in(tmp_path, self.LINKS, "from,to,demand\n5,9,0.1\n9,6,2\n")
        run(capsys, "convert", tmp_path / "network", tmp_path / "demands", "-o", tmp_path / "d.omx")
        assert demands_of(mf.read(tmp_path / "network", tmp_path / "d.omx")) == demands_of(before)

    def test_the_public_sample(self, tmp_path):
        with h5py.File(data("omx/example.omx")) as file:
            zones, fares = file["lookup/NO"][:], file["data/FARE"][:]
        ring = pd.DataFrame({"from": zones, "to": np.roll(zones, 1), "capacity": 1})
        problem = mf.read(ring, data("omx/example.omx"), columns={"demand": "FARE"})
        assert np.array_equal(problem.demand, fares[fares != 0])
