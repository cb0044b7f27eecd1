"""One small file per text format, beside its objective written out as a function."""

from typing import NamedTuple


class Sample(NamedTuple):
    name: str
    format: str
    sense: str
    text: str
    objective: object


def cut(s):
    return 3 * (s[1] != s[2]) - 0.5 * (s[2] != s[3]) + 2 * (s[1] != s[4]) + (s[3] != s[4])


def twice(x):
    return 5 * x[1] - 0.5 * x[3] - 12 * x[1] * x[2] + 4 * x[2] * x[3]


def once(x):
    return 5 * x[0] - 0.5 * x[2] - 6 * x[0] * x[1] + 2 * x[1] * x[2]


EDGES = "1 2 3\n3 2 -0.5\n1 4 2\n3 4 1\n"
TRIANGLE = "3 4\n1 1 5\n3 3 -0.5\n1 2 -6\n2 3 2\n"
TRIPLES = "0 0 5\n2 2 -0.5\n0 1 -6\n1 2 2\n"
QPLIB = """example
QBB
maximize
3 # variables
2 # quadratic terms
2 1 -6
3 2 2
-0.5 # the default linear coefficient
1
1 5
7 # constant
1e30
0
0
0
0
0
0
"""
LP = """\\ a comment
Maximize
 obj: 5 a - 0.5 c + 7 + [ -12 a * b + 4 b*c
   + 6 b ^ 2 ] / 2
Subject To
Bounds
 0 <= a <= 1
Binary
 a b c
End
"""
MPS = """NAME example
OBJSENSE
 MAX
ROWS
 N cost
COLUMNS
 M1 'MARKER' 'INTORG'
 a cost 5
 b cost 3
 M2 'MARKER' 'INTEND'
 c cost -0.5
RHS
 set cost -7
BOUNDS
 BV set a
 UP set b 1
 BV set c
QUADOBJ
 a b -6
 b c 2
ENDATA
"""
BQPJSON = """{"variable_domain": "boolean", "variable_ids": [0, 1, 2], "scale": 2, "offset": 3,
"linear_terms": [{"id": 0, "coeff": 5}, {"id": 2, "coeff": -0.5}],
"quadratic_terms": [{"id_head": 0, "id_tail": 1, "coeff": -6},
{"id_head": 2, "id_tail": 1, "coeff": 2}]}
"""

SAMPLES = [
    Sample("a.qubo", "qbsolv", "min", "c hello\np qubo 0 3 2 2\n" + TRIPLES + "c bye\n", once),
    Sample("gset.txt", "maxcut", "max", "4 4\n" + EDGES, cut),
    Sample("torus.dat", "maxcut", "max", "4 4 0\n" + EDGES, cut),
    Sample("edges.csv", "maxcut", "max", (EDGES + "2 2 9\n").replace(" ", ","), cut),
    Sample(
        "ising.txt",
        "ising",
        "min",
        "1 1 0.5\n1 2 -1\n2 7 2\n7 7 3\n",
        lambda s: 0.5 * s[1] - s[1] * s[2] + 2 * s[2] * s[7] + 3 * s[7],
    ),
    Sample("a.sparse", "biqmac", "min", TRIANGLE, twice),
    Sample("a.mqlib", "mqlib", "max", "# MQLib\n" + TRIANGLE, twice),
    Sample("orlib.txt", "orlib", "max", "2\n" + TRIANGLE + "2 1\n1 2 8\n", twice),
    Sample(
        "qs.txt",
        "qs",
        "min",
        "# maximize\n# ObjectiveOffset 7\n" + TRIANGLE,
        lambda x: twice(x) + 7,
    ),
    Sample(
        "qplib.txt",
        "qplib",
        "max",
        QPLIB,
        lambda x: 7 + 5 * x[1] - 0.5 * (x[2] + x[3]) - 3 * x[1] * x[2] + x[2] * x[3],
    ),
    Sample("coo.qubo", "coo", "min", "# vartype: SPIN\n" + TRIPLES, once),
    Sample("bqp.txt", "json", "min", BQPJSON, lambda x: 2 * (once(x) + 3)),
    Sample("lp.txt", "lp", "max", LP, lambda x: once([x["a"], x["b"], x["c"]]) + 7 + 3 * x["b"]),
    Sample("mps.txt", "mps", "max", MPS, lambda x: once([x["a"], x["b"], x["c"]]) + 7 + 3 * x["b"]),
    Sample(
        "dimacs.txt", "maxcut", "max", "c a\np edge 4 4\ne " + EDGES.replace("\n", "\ne ", 3), cut
    ),
    Sample("dict.txt", "dict", "min", "{(0, 0): 5, (2, 2): -0.5,\n(0, 1): -6, (1, 2): 2}\n", once),
    Sample("printed.txt", "matrix", "min", "[[ 5. -4. 0. ]\n [-2. 0. 2. ]\n [0. 0. -0.5]]\n", once),
    Sample("q.csv", "matrix", "min", "5,-4,0,0\n-2,0,2,0\n0,0,-0.5,0\n0,0,0,0\n", once),
    Sample(
        "market.txt",
        "matrix",
        "min",
        "%%MatrixMarket matrix coordinate real symmetric\n% c\n"
        "3 3 4\n1 1 5\n3 3 -0.5\n2 1 -3\n3 2 1\n",
        once,
    ),
]
