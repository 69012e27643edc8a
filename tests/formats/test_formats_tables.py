"""Tables as people save them: each gives the clean file's result, or a message with the cause."""

import gzip
import math
from functools import partial

import pytest

import manyflow as mf
from format_samples import demands_of, links_of, read_in, workbook

LINKS = [("Zürich", "St. Gallen", 1200.5, 0), ("St. Gallen", "Genève", 30, 0)]
DEMANDS = [("Zürich", "Genève", 2.5), ("Genève", "St. Gallen", 4)]
CLEAN = "from,to,capacity\nZürich,St. Gallen,1200.5\nSt. Gallen,Genève,30\n"
HEADER, BODY = CLEAN.split("\n", 1)
SEMICOLONS = CLEAN.replace(",", ";")
LETTERS = "from,to,capacity\nA,B,1\nB,C,1\nC,D,1\n"

# test_guesses.py asks for this warning.
by_position = pytest.mark.filterwarnings("ignore:.*by position")


@pytest.fixture
def read(tmp_path):
    return partial(read_in, tmp_path)


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.encode("cp1252"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", " , "),
        CLEAN.replace(",", "|"),
        CLEAN.replace("\n", ",\n") + ",,,\n,,,\n",
        CLEAN.replace("\n", "\n,")[:-1].replace("from", ",from"),
        CLEAN.replace("1200.5", '"1,200.5"'),
        CLEAN.replace("1200.5", '"1200,5"'),
        CLEAN.replace("St. Gallen,G", "St.\xa0Gallen,G").replace("ü", "u\u0308"),
        SEMICOLONS,
        SEMICOLONS.replace("1200.5", "1200,5"),
        SEMICOLONS.replace("1200.5", "1.200,5"),
        SEMICOLONS.replace("1200.5", "1\u202f200,5"),
        SEMICOLONS.replace("1200.5", "1'200.5"),
        "sep=;\n" + SEMICOLONS,
        "Links from A to B, 2024\n\n" + CLEAN,
        '"Backbone" plan;;\nfrom;1 May;to;9 May\n;;\n' + SEMICOLONS,
        "```csv\n" + CLEAN + "```\n",
        "# exported\n" + CLEAN + "# the end\n",
        f"{HEADER}\n,,Mbit/s\n{BODY}Total,,1230.5\n",
        CLEAN.replace("5\n", f"5\n{HEADER}\n"),
        BODY,
        "Backbone\n" + BODY,
        *(
            f"{header}\n{BODY}"
            for header in (
                "SOURCE,TARGET,CAPACITY",
                "A,B,Cap",
                "O,D,Bandwidth",
                "# from,to,capacity",
                "From Node,To Node,Capacity (Gb/s)",
                "from_node_id,to_node_id,capacity_mbps",
                "FromNode,ToNode,LinkCapacity",
                "A-End,Z-End,bw",
                "Node 1,Node 2,Capacity",
                "Von,Nach,Kapazität",
                "ici,là,capacité",
            )
        ),
        'capacity,note,to,from\n1200.5,,St. Gallen,Zürich\n30,"a, b\nc",Genève,St. Gallen\n',
    ],
)
@by_position
def test_links(read, content):
    assert links_of(read(content)) == LINKS


@pytest.mark.parametrize(
    "content",
    [
        "O,D,Ton\nZürich,Genève,2.5\nGenève,St. Gallen,4\n",
        "s;t;d\nZÜRICH;genève;2,5\n\nGenève;St.  Gallen;4",
        "Zürich\tGenève\t2.5\nGenève\tSt. Gallen\t4\n",
        "here,there,how much\nZürich,Genève,2.5\nGenève,St. Gallen,4\n",
        "id,volume,destination,origin\n1,2.5,Genève,Zürich\n2,4,St. Gallen,Genève\n",
        ",Zürich,Genève,St. Gallen\nZürich,0,2.5,0\nGenève,0,0,4\nSt. Gallen,0,0,0\n",
        "Peak hour\n\nfrom/to;St. Gallen;Genève\nZürich;;2,5\nGenève;4;x\n",
        ",,Genève,St. Gallen,Total\n,Zürich,2.5,-,2.5\n,Genève,,4,4\n,Total,2.5,4,6.5\n",
        "Genève,St. Gallen\nZürich,2.5,0\nGenève,0,4\n",
        "Zürich,Genève,St. Gallen\n0,2.5,0\n0,0,4\n0,0,0\n",
    ],
)
@by_position
def test_demands(read, content):
    assert demands_of(read(CLEAN, content)) == DEMANDS


@pytest.mark.parametrize(
    "content",
    [
        "A,B,5\nB,D,2\n",
        "A,B,demand\nA,B,5\nB,D,2\n",
        ",A,B,demand\n0,A,B,5\n1,B,D,2\n",
        "O,D,Ton\nA,B,5\nB,D,2\n",
        ",A,B,C,D\nA,,5,,\nB,,,,2\nC,,,,\nD,,,,\n",
        "O/D,B,D\nA,5,0\nB,0,2\n",
    ],
)
@by_position
def test_nodes_may_be_called_as_columns_are(read, content):
    assert demands_of(read(LETTERS, content)) == [("A", "B", 5), ("B", "D", 2)]


@by_position
def test_a_first_link_from_a_to_b_is_no_header(read):
    assert len(read("A,B,2000\nB,C,10\n").tail) == 2
    assert len(read("A,B\nB,C\n", capacity=1).tail) == 2
    assert len(read("Source,Sink,4\nSource,X,1\nX,Sink,1\n").tail) == 3
    assert len(read("A,B,capacity\nA,B,1\nB,C,1\n").tail) == 2
    assert len(read("A,B\n1,2\n2,3\n", capacity=1).tail) == 2


@by_position
def test_data_is_never_taken_for_a_title(read):
    with pytest.raises(ValueError, match='line 2: capacity is "closed"'):
        read("x,y,1\ns,t,closed\ny,z,2\n")
    assert len(read("A,B,2000\nC,D,10\n").tail) == 2
    assert len(read("The backbone, as planned for May\n1 2 5\n2 3 5\n").tail) == 2


def test_a_bare_matrix_follows_the_node_numbers(read):
    network = "3 2 5\n2 1 5\n"
    assert demands_of(read(network, "0 0 0\n0 0 0\n7 0 0\n")) == [(3, 1, 7)]
    assert demands_of(read(network, "1 2 3\n2 3 1\n3 1 2\n")) == [(1, 2, 3), (2, 3, 1), (3, 1, 2)]


@pytest.mark.parametrize(
    ("delimiter", "cells", "values"),
    [
        (",", ["1.250", "2"], [1.25, 2]),
        ("\t", ["1.250", "2"], [1.25, 2]),
        (";", ["1,250", "2,5"], [1.25, 2.5]),
        (";", ["1,250", "0,125"], [1.25, 0.125]),
        (";", ["1.250", "2,5"], [1250, 2.5]),
        (";", ["1.250", "2.5"], [1.25, 2.5]),
        (";", ["1.250", "1.000.000"], [1250, 1e6]),
        (",", ['"1,250"', "2.5"], [1250, 2.5]),
        (";", ["1,5E+3", "unlimited"], [1500, math.inf]),
        (",", ["∞", "１２"], [math.inf, 12]),
    ],
)
def test_a_column_settles_its_decimal_mark(read, delimiter, cells, values):
    lines = [["from", "to", "capacity"], *(["x", "y", cell] for cell in cells)]
    assert read("\n".join(map(delimiter.join, lines))).capacity.tolist() == values


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from;to;capacity\nx;y;7\nx;y;1.250\n", "line 3: .*ambiguous.*write 1.2500 or 1250"),
        ("from;to;capacity\nx;y;1,250\n", "line 2: .*ambiguous"),
        ('from,to,capacity\nx,y,"1,250"\n', "line 2: .*ambiguous"),
        ("from\tto\tcapacity\tcost\nx\ty\t1.250\t2,5\n", "line 2: .*ambiguous"),
        (CLEAN.replace("1200.5", "1200,5"), "line 2: expected 3 fields"),
        (CLEAN.replace("\n", ",\n").replace("1200.5", "1200,5"), "line 2: expected 3 fields"),
        (CLEAN.replace("30", "n/a"), 'line 3: capacity is "n/a"; give a number, or pass'),
        (CLEAN.replace("30", "30 G"), 'line 3: capacity is "30 G"'),
        (CLEAN.replace("30", "10²"), 'line 3: capacity is "10²"'),
        (CLEAN.replace("30", "1e999"), 'line 3: capacity is "1e999"'),
        (CLEAN.replace("30", ""), "line 3: capacity is missing"),
        (CLEAN.replace("Zürich", ""), "line 2: from is missing"),
        (CLEAN.replace("Zürich", '"Zürich'), "line 2: a quote opens here"),
        (CLEAN[:-4], "line 3: expected 3 fields.*truncated"),
        (HEADER, "line 1: no rows follow"),
        ("from,to,capacity,capacity\nx,y,1,2\n", "line 1: more than one column"),
        ("from,to,capacity (old),capacity (new)\nx,y,1,2\n", "it has more than one capacity"),
        ("id,p,q,capacity\n1,2,3,4\n", 'line 1: name the columns .*"from" and "to"'),
        ("", "it is empty"),
        (b"\xd0\xcf\x11\xe0\0\0", "it is an old or encrypted Excel workbook"),
        (b"\x89PNG\0\0\0\r", "it holds binary data"),
    ],
)
def test_a_doubtful_table_of_links_is_refused(read, content, message):
    with pytest.raises(ValueError, match=f"network[,:] {message}"):
        read(content)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("from,to,demand\n\nZürich,Genf,1\n", "line 3: to is an unknown node 'Genf'.*'Genève'"),
        ("Zurich,Genève,1\nZürich,Genève,1\n", "line 1: .*unknown node 'Zurich'.*'Zürich'"),
        (",Zürich,Genf,St. Gallen\nZürich,0,1,2\n", "line 1: .*unknown node 'Genf'"),
        (",Zürich,Genève\nZürich,0,?\nGenève,1,0\n", 'line 2: a demand is "\\?"'),
        (",Zürich,Genève\nZürich,0,1\nGenève,1", "line 3: .*truncated"),
        (",Zürich,Genève\nZürich,0,1\nZürich,1,0\n", "line 3: .*only once"),
        ("0,1,2\n3,0,4\n5,6,0\n", "line 1: this matrix needs the nodes' labels"),
        ("from,to,demand\nZürich,Genève,-1\n", "line 2: .*cannot be negative"),
        ("from,to,May,June\nZürich,Genève,1,2\n", "line 1: name three columns"),
        ("Zürich,Genève,none\nSt. Gallen,St. Gallen,1\n", 'line 1: demand is "none"'),
        (CLEAN, "line 1: this is a table of links"),
    ],
)
def test_a_doubtful_table_of_demands_is_refused(read, content, message):
    with pytest.raises(ValueError, match=f"demands, {message}"):
        read(CLEAN, content)


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1250", ["Łódź", "Gdańsk", "Białystok"]),
        ("cp1251", ["Москва", "Казань", "Самара"]),
        ("cp1253", ["Αθήνα", "Πάτρα", "Θεσσαλονίκη"]),
        ("cp932", ["東京", "さいたま", "大阪"]),
        ("gbk", ["北京", "上海", "广州"]),
    ],
)
def test_other_code_pages_give_the_right_names_or_a_warning(read, page, names):
    links = "from,to,capacity\n{},{},1\n{},{},2\n".format(*names, names[0])
    demands = "from,to,demand\n{1},{0},3\n".format(*names).encode(page)
    with pytest.warns(mf.ManyflowWarning, match="it was read as .*save it as UTF-8"):
        assert demands_of(read(links, demands)) == [(names[1], names[0], 3)]
    with pytest.warns(mf.ManyflowWarning, match="it was read as"):
        problem = read(links.encode(page), demands)
    assert demands_of(problem, problem.nodes.index) == [(1, 0, 3)]


def test_a_stray_byte_in_utf8_does_not_split_a_node(read):
    content = CLEAN.encode() + "Genève,Zürich,1\n".encode().replace("ü".encode(), b"\xfc")
    with pytest.warns(mf.ManyflowWarning, match="save it as UTF-8"):
        assert read(content).nodes == ("Zürich", "St. Gallen", "Genève")


def test_labels_stay_as_written(read):
    assert read("from,to,capacity\n10,2,1\n2.0,7,1\n").nodes == (2, 7, 10)
    assert read("from,to,capacity\n007,NA,1\n#1,=A1,1\n").nodes == ("007", "NA", "#1", "=A1")
    with pytest.warns(mf.ManyflowWarning, match='"Bern" and "BERN" were read as two nodes'):
        read("from,to,capacity\nBern,Thun,1\nThun,BERN,1\n")


def test_further_columns(read):
    links = "link,from,to,capacity,cost,directed\nL1,x,y,1,2,no\nL2,y,z,1,3,no\n"
    problem = read(links, "from,to,demand,max hops\nx,z,1,2\nz,x,1,\n")
    assert (problem.edge_names, problem.cost.tolist()) == (("L1", "L2"), [2, 3])
    assert not problem.directed
    assert problem.max_hops[0] == 2 < problem.max_hops[1]


class TestWorkbooks:
    links = (["Backbone"], [], [None, "From", "To", "Capacity"], *([None, *x[:3]] for x in LINKS))
    demands = (["source", "target", "demand"], *DEMANDS)

    def test_two_files(self, read):
        problem = read(gzip.compress(workbook(a=self.links)), workbook(b=self.demands))
        assert (links_of(problem), demands_of(problem)) == (LINKS, DEMANDS)

    def test_one_file_with_a_sheet_for_each(self, read):
        matrix = [[None, "Genève", "St. Gallen"], ["Zürich", 2.5], ["Genève", None, 4]]
        for demands in (self.demands, matrix):
            book = workbook(notes=[["Read me"]], one=demands, two=self.links)
            for problem in (read(book), read(book, book)):
                assert (links_of(problem), demands_of(problem)) == (LINKS, DEMANDS)

    def test_numbers_and_text_mix(self, read):
        rows = [["from", "to", "capacity"], [1, 2.0, 1.125], ["2", 3, "2,5"]]
        assert links_of(read(workbook(links=rows))) == [(1, 2, 1.125, 0), (2, 3, 2.5, 0)]

    def test_faults_name_the_sheet_and_the_row(self, read):
        with pytest.raises(ValueError, match=r'sheet "Plan", row 6: Capacity is "#N/A"'):
            read(workbook(Plan=[*self.links, [None, "x", "y", "#N/A"]]))
        with pytest.raises(ValueError, match=r'could be on any of the sheets "May", "June"'):
            read(workbook(May=self.links, June=self.links))
        with pytest.raises(ValueError, match="cell D6: its formula has no saved value"):
            read(workbook(Plan=[*self.links, [None, "x", "y", "=D4*2"]]))
        with pytest.raises(ValueError, match="damaged or truncated"):
            read(workbook(Plan=self.links)[:-30])
