"""Files that a few lines of someone's script made, in no format with a name."""

import io

import dimod
import numpy as np
import pytest
import scipy.io

from shakensolve.formats import ReadError, ReadWarning

pytestmark = pytest.mark.filterwarnings("error::shakensolve.formats.ReadWarning")

MODEL = dimod.BQM({0: -1, 1: 2}, {(0, 1): 3}, 0, "BINARY")
MATRIX = "[[-1, 3], [0, 2]]"


@pytest.mark.parametrize(
    "text",
    [
        *(f'{{"0{gap}0": -1, "0{gap}1": 3, "1": 2}}' for gap in " _-*"),
        "[((0, 0), -1), ((0, 1), 3), ((1, 1), 2)]",
        "[[[0, 0], -1], [[0, 1], 3], [[1, 1], 2]]",
        "OrderedDict([((0, 0), -1), ((0, 1), 3), ((1, 1), 2)])",
        "((0, 0), -1)\n((0, 1), 3)\n((1, 1), 2)\n",
        "(0, 0, -1)\n(0, 1, 3)\n(1, 1, 2)\n",
        "[-1.  3.]\n[0. 2.]\n",
        "[array([-1, 3]), array([0, 2])]",
        "[-1 3; 0 2]",
        "Q = [-1, 3;\n 0, 2;\n];\n",
        f"import numpy as np\nQ = np.array({MATRIX})\n",
        f"Q = {MATRIX}\nbest = None\n",
        "linear = [-1, 2]\nquadratic = {(0, 1): 3}\n",
        "([-1, 2], {(0, 1): 3}, 0)",
        '{"i": 0, "j": 0, "w": -1}\n{"i": 0, "j": 1, "w": 3}\n{"i": 1, "j": 1, "w": 2}\n',
        '{"linear": {"0": -1, "1": 2}, "quadratic": [{"u": 0, "v": 1, "bias": 3}]}',
        '{"problem": {"qubo": {"0,0": -1, "0,1": 3, "1,1": 2}, "offset": 0}}',
    ],
)
def test_one_model(load, text):
    assert load(text, kind="qubo").bqm == MODEL


@pytest.mark.parametrize(
    "text",
    [
        '{"0,0": -1, "0,1": 3, "1,1": 2, "offset": 5}',
        f'{{"Q": {MATRIX}, "energy_offset": 5}}',
        f"Q = {MATRIX}\nconstant = 5",
    ],
)
def test_a_named_constant(load, text):
    assert load(text).bqm == MODEL + 5


@pytest.mark.parametrize(
    ("part", "sense"),
    [('"sense": "Maximize"', "max"), ('"maximize": true', "max"), ('"maximize": false', "min")],
)
def test_a_stated_sense(load, part, sense):
    problem = load(f'{{"Q": {MATRIX}, {part}}}')
    assert (problem.sense, problem.bqm) == (sense, MODEL if sense == "min" else -MODEL)


def test_a_top_row_is_no_count_of_nothing(load):
    assert len(load("0 2 0\n0 3 1\n0 0 -1\n", format="matrix").bqm) == 3
    with pytest.warns(ReadWarning, match="read as a matrix"):
        assert len(load("0 2 0\n0 3 1\n0 0 -1\n", kind="qubo").bqm) == 3


def test_fields_in_a_column(load):
    np.savez(file := io.BytesIO(), J=[[0, 3], [0, 0]], h=[[-1], [2]])
    assert load(file.getvalue()).bqm == dimod.BQM.from_ising({0: -1, 1: 2}, {(0, 1): 3})


@pytest.mark.parametrize(
    "text",
    [
        "0,1,2\na,b,2\nb,c,1\n",
        "0,1\na,b\nb,c\nb,a\na,c\n",
        "   x  y\n0  4  5\n1  5  6\n2  4  6\n3  6  4\n",
        " node1 node2\n0 a b\n1 b c\n2 a c\n3 c a\n",
        "x[0,1] x[0,2] 2\nx[0,2] x[1,1] 1\n",
        "EdgeDataView([(0, 1, {'weight': 2}), (1, 2, {})])",
    ],
)
def test_three_nodes(load, text):
    problem = load(text)
    assert (problem.kind, len(problem.bqm)) == ("maxcut", 3)


@pytest.mark.parametrize(
    ("text", "name", "warning"),
    [
        ("0,1,2\n1,2,5\n2,3,1\n1,3,4\n3,4,1\n", "a.csv", "taken for data"),
        ("0,1\n1,2\n2,3\n1,3\n", "a.csv", "taken for data"),
        ("who,whom\na,b\nb,c\n", "a.csv", "no other touches"),
        (",A,B,C\n0,0,1,1\n1,0,2,-1\n2,1,2,-1\n", "a.csv", "--format list"),
        ("A,B\n1,3\n1,2\n", "a.csv", "--format list"),
        ("# Ising\n0 1 2\n0 1 1\n1 0 1\n1 1 0\n", "a.txt", "--format matrix"),
        ("2 3 1\n1 1 1\n1 2 1\n2 2 -1\n", "a.mc", "taken for a header"),
        ("1 2\n2 1\n2 3\n3 2\n", "a.edges", "both of its ends"),
        ('{"a_b": 1, "b_c": -2}', "a.qubo", "no key is a pair"),
        ("[{(0, 1): 1}, {(0, 1): 2}]", "a.txt", "no variable of the linear part"),
        (f'{{"Q": {MATRIX}, "scale": 2}}', "a.json", "set aside"),
        (f'{{"matrix": {MATRIX}, "about": {{"seed": 2}}}}', "a.json", "set aside"),
        ("# To be maximised\n-1 3\n0 2\n", "a.txt", "speaks of maximising"),
        ("-1 3\n0 2 # offset = 4\n", "a.txt", "line 2 is not applied"),
        ("* Obj. offset : -7\nmin: -3 x1 +2 x2;\n", "a.opb", "line 1 is not applied"),
    ],
)
def test_a_doubt_is_a_warning(load, text, name, warning):
    with pytest.warns(ReadWarning, match=warning):
        load(text, name)


def test_no_doubt_is_no_warning(load):
    load("* Obj. scale : 1\n* Obj. offset : 0\nmin: -3 x1 +2 x2;\n", "a.opb")
    load("# To be maximised\n-1 3\n0 2\n", sense="min")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f'{{"linear": {{"1": 1, "2": 1}}, "quadratic": {MATRIX}}}', "2, which is no matrix row"),
        (f'{{"Q": {MATRIX}, "sense": -1}}', "neither to minimise"),
        ("{'offset': 1, ('offset', 'x'): 2}", "a variable or the constant"),
        ("[((0, 1), 1), ((0, 1), 2)]", "comes twice"),
        (f"Q = {MATRIX}\nQ = {MATRIX}", "comes twice"),
        ("[(0, 1, [1]), (1, 2, 2)]", "not a finite number"),
        (str(MODEL.to_serializable()), "expected a matrix"),
        ("STATISTICS\n  Problem name : model\n", "SCIP's CIP"),
    ],
)
def test_refusals(load, text, cause):
    with pytest.raises(ReadError, match=cause):
        load(text, kind="qubo")


def test_an_old_matlab_file_is_named(load):
    scipy.io.savemat(file := io.BytesIO(), {"Q": np.eye(2)}, format="4")
    with pytest.raises(ReadError, match="version 4"):
        load(file.getvalue())
