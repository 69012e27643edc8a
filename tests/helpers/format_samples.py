"""A small file of every format, and helpers to read one and compare what comes out.

Most hold the same problem: a triangle 1-2-3 with a spur to 4, and two demands.
"""

import io

import manyflow as mf

LINKS = [(1, 2, 10.0, 1.0), (2, 3, 2.5, 2.0), (1, 3, 40.0, 5.0), (3, 4, 7.0, 0.0)]
DEMANDS = [(1, 3, 4.5), (2, 4, 6.0)]

NETWORKS = {
    "lmcf": "# a comment\n1 2 10 1\n2\t3 2.5 2\n1 3 40 5\n3 4 7 0\n",
    "csv": "from,to,capacity,cost\n1,2,10,1\n2,3,2.5,2\n1,3,40,5\n3,4,7,0\n",
    "tsv": "from\tto\tcapacity\tcost\n1\t2\t10\t1\n2\t3\t2.5\t2\n1\t3\t40\t5\n3\t4\t7\t0\n",
    "commalab": "4\n4\n2\n1 2 1 10\n2 3 2 2.5\n1 3 5 40\n3 4 0 7\n1 3 4.5\n2 4 6\n",
    "tntp": """<NUMBER OF ZONES> 4
<NUMBER OF NODES> 4
<FIRST THRU NODE> 1
<NUMBER OF LINKS> 4
<END OF METADATA>

~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\tb\tpower\tspeed\ttoll\tlink_type\t;
\t1\t2\t10\t9\t1\t0.15\t4\t0\t0\t1\t;
\t2\t3\t2.5\t9\t2\t0.15\t4\t0\t0\t1\t;
\t1\t3\t40\t9\t5\t0.15\t4\t0\t0\t1\t;
\t3\t4\t7\t9\t0\t0.15\t4\t0\t0\t1\t;
""",
    "repetita": """NODES 4
label x y
1 0 0
2 1 0
3 1 1
4 2 1

EDGES 4
label src dest weight bw delay
a 0 1 1 10 9
b 1 2 2 2.5 9
c 0 2 5 40 9
d 2 3 0 7 9
""",
    "sndlib": """?SNDlib native format; type: network; version: 1.0
# network spur
META (
  origin = made up (for tests)
)
NODES (
  1 ( 0 0 )
  2 ( 1 0 )
  3 ( 1 1 )
  4 ( 2 1 )
)
LINKS (
  a ( 1 2 ) 10 0 1 0 ( 100 3 200 5 )
  b ( 2 3 ) 2.5 0 2 0 ( 100 3 )
  c ( 1 3 ) 40 0 5 0 ( 100 3 )
  d ( 3 4 ) 7 0 0 0 ( 50 3 )
)
DEMANDS (
  x ( 1 3 ) 1 4.5 1
  y ( 2 4 ) 1 6 UNLIMITED
)
ADMISSIBLE_PATHS (
  x (
    p ( c )
    q ( a b )
  )
  y ( p ( a c d ) )
)
""",
    "sndlib xml": """<?xml version="1.0" encoding="ISO-8859-1"?>
<network xmlns="http://sndlib.zib.de/network" version="1.0">
<networkStructure>
<nodes><node id="1"/><node id="2"/><node id="3"/><node id="4"/></nodes>
<links>
"""
    + "".join(
        f'<link id="{name}"><source>{tail}</source><target>{head}</target>'
        f"<routingCost>{cost}</routingCost>"
        f"<preInstalledModule><capacity>{capacity}</capacity></preInstalledModule></link>\n"
        for name, (tail, head, capacity, cost) in zip("abcd", LINKS, strict=True)
    )
    + """</links>
</networkStructure>
<demands>
<demand id="x"><source>1</source><target>3</target><demandValue>4.5</demandValue>
<maxPathLength>1</maxPathLength><admissiblePaths>
<admissiblePath id="p"><linkId>c</linkId></admissiblePath>
<admissiblePath id="q"><linkId>a</linkId><linkId>b</linkId></admissiblePath>
</admissiblePaths></demand>
<demand id="y"><source>2</source><target>4</target><demandValue>6</demandValue><admissiblePaths>
<admissiblePath id="p"><linkId>a</linkId><linkId>c</linkId><linkId>d</linkId></admissiblePath>
</admissiblePaths></demand>
</demands>
</network>
""",
    "graphml": """<?xml version="1.0" encoding="UTF-8"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="u" for="edge" attr.name="capacity"/>
<key id="c" for="edge" attr.name="cost"><default>0</default></key>
<graph edgedefault="directed">
<node id="1"/><node id="2"/><node id="3"/><node id="4"/>
<edge source="1" target="2"><data key="u">10</data><data key="c">1</data></edge>
<edge source="2" target="3"><data key="u">2.5</data><data key="c">2</data></edge>
<edge source="1" target="3"><data key="u">40</data><data key="c">5</data></edge>
<edge source="3" target="4"><data key="u">7</data></edge>
</graph>
</graphml>
""",
    "gml": """Creator "a test"
graph [
  directed 1
  node [ id 1 ] node [ id 2 ] node [ id 3 ] node [ id 4 ]
  edge [ source 1 target 2 capacity 10 cost 1 ]
  edge [ source 2 target 3 capacity 2.5 cost 2 ]
  edge [ source 1 target 3 capacity 40 cost 5 ]
  edge [ source 3 target 4 capacity 7 ]
]
""",
    "json": """{"directed": true,
"nodes": [{"id": 1}, {"id": 2}, {"id": 3}, {"id": 4}],
"links": [
{"source": 1, "target": 2, "capacity": 10, "cost": 1},
{"source": 2, "target": 3, "capacity": 2.5, "cost": 2},
{"source": 1, "target": 3, "capacity": 40, "cost": 5},
{"source": 3, "target": 4, "capacity": 7}]}
""",
    "dimacs": """c two supplies
p min 4 4
n 1 3
n 2 2
n 4 -5
a 1 2 0 10 1
a 2 3 0 2.5 2
a 1 3 0 40 5
a 3 4 0 7 0
""",
    "dimacs max": "p max 4 4\nn 1 s\nn 4 t\na 1 2 10\na 2 3 2.5\na 1 3 3\na 3 4 7\n",
    "metis": "% weighted\n4 4 1\n2 10 3 40\n1 10 3 2\n1 40 2 2 4 7\n3 7\n",
    "routing": """grid 3 2
vertical capacity 1
horizontal capacity 2
num net 2
first 0 2
  0 0
  2 1
second 1 3
  0 0
  2 0
  1 0
""",
}

#: Each goes with the networks whose nodes are 1 to 4.
DEMAND_FILES = {
    "lmcf": "1 3 4.5\n2 4 6\n",
    "csv": "source,target,demand\n1,3,4.5\n2,4,6\n",
    "matrix": ",1,2,3,4\n1,0,0,4.5,0\n2,0,0,0,6\n3,0,0,0,0\n4,0,0,0,0\n",
    "tntp": "<NUMBER OF ZONES> 4\n<TOTAL OD FLOW> 10.5\n<END OF METADATA>\n\n"
    "Origin 1\n  3 : 4.5;\n\nOrigin 2\n  4 : 6.0;\n",
    "json": '[{"source": 1, "target": 3, "demand": 4.5}, {"source": 2, "target": 4, "demand": 6}]',
}
REPETITA_DEMANDS = "DEMANDS 2\nlabel src dest bw\nx 0 2 4.5\ny 1 3 6\n"


def model(links="UNDIRECTED", hops="IGNORE_HOP_LIMITS", paths="ALL_PATHS"):
    """An SNDlib model file."""
    return (
        "?SNDlib native format; type: model; version: 1.0\n"
        f"LINK_MODEL = {links}\nHOP_LIMIT_MODEL = {hops}\nADMISSIBLE_PATH_MODEL = {paths}\n"
    )


def workbook(**sheets):
    """The bytes of an xlsx file with these rows on each sheet."""
    import openpyxl

    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def read_in(folder, network, demands=None, **options):
    """`mf.read` on files of this content, called "network", "demands", "model" and "positions"."""

    def saved(name, content):
        (folder / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return folder / name

    if isinstance(demands, str | bytes) and demands not in ("uniform", "gravity"):
        demands = saved("demands", demands)
    for name in options.keys() & {"model", "positions"}:
        options[name] = saved(name, options[name])
    return mf.read(saved("network", network), demands, **options)


def links_of(problem, label=lambda node: node):
    names = [label(node) for node in problem.nodes]
    columns = zip(problem.tail, problem.head, problem.capacity, problem.cost, strict=True)
    return [(names[u], names[v], float(capacity), float(cost)) for u, v, capacity, cost in columns]


def demands_of(problem, label=lambda node: node):
    names = [label(node) for node in problem.nodes]
    columns = zip(problem.source, problem.target, problem.demand, strict=True)
    return [(names[source], names[target], float(demand)) for source, target, demand in columns]
