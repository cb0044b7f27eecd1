"""Ragged rows, printed tables and other spellings, which a damaged file may resemble."""

import json

import dimod
import pandas as pd
import pytest

from shakensolve.formats import ReadError, ReadWarning

pytestmark = pytest.mark.filterwarnings("error::shakensolve.formats.ReadWarning")

MATRIX = [[-1, 3, 0], [0, 2, -4], [0, 0, 0.5]]
MODEL = dimod.BQM(MATRIX, "BINARY")
TERMS = {"i": [0, 0, 1, 1, 2], "j": [0, 1, 1, 2, 2], "w": [-1, 3, 2, -4, 0.5]}
ORIENTS = ["columns", "index", "split", "records", "table"]
OPENJIJ = {
    "type": "BinaryQuadraticModel",
    "version": {"bqm_schema": "3.0.0-dense"},
    "variable_labels": [0, 1, 2],
    "variable_type": "BINARY",
    "offset": 0,
    "biases": [0, 3, 0, -1, 0, 0, -4, 2, 0, 0, 0, 0.5, 0, 0, 0, 1],
}


@pytest.mark.parametrize(
    "text",
    [
        "-1\t3\t0\n0\t2\t-4\n0\t0\t0,5\n",
        "-1,0\t3,0\t0,0\n0,0\t2,0\t-4,0\n0,0\t0,0\t0,5\n",
        'i,j,w\n0,0,-1\n0,1,"3,000"\n1,1,2\n1,2,-4\n2,2,"0,5"\n',
        "| i | j | w |\n|--:|:-:|---|\n|0|0|-1|\n|0|1|3|\n|1|1|2|\n|1|2|-4|\n|2|2|.5|\n",
        "| |0|1|2|\n|-|-|-|-|\n|0|-1|3| |\n|1| |2|-4|\n|2| | |.5|\n",
        "     [,1] [,2] [,3]\n[1,]   -1    3  0.0\n[2,]    0    2 -4.0\n[3,]    0    0  0.5\n",
        json.dumps(OPENJIJ),
        json.dumps({"Q": MATRIX, "nodes": 3}),
        '{"linear": [[2, 0.5], [0, -1], [1, 2]], "quadratic": [[0, 1, 3], [1, 2, -4]]}',
        *(pd.DataFrame(TERMS).to_json(orient=orient) for orient in ORIENTS),
    ],
)
def test_one_model(load, text):
    assert load(text, kind="qubo").bqm == MODEL


@pytest.mark.parametrize("orient", ORIENTS)
@pytest.mark.parametrize("index", [None, list("abc")])
def test_a_matrix_from_to_json(load, orient, index):
    text = pd.DataFrame(MATRIX, index, list("abc")).to_json(orient=orient)
    samples = dimod.ExactSolver().sample(MODEL).relabel_variables(dict(enumerate("abc")))
    assert (load(text).bqm.energies(samples) == samples.record.energy).all()


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("0 -1\n1 2\n2 .5\n0 1 3\n1 2 -4\n", "3 lines of two fields, from line 1"),
        ("0,1,3\n1,2,-4\n0,-1\n1,2\n2,.5\n", "3 lines of two fields, from line 3"),
        ("-1 3 0\n2 -4\n.5\n", "upper triangle .* with its"),
        ("-1,3,0\n2,-4,\n.5,,\n", "upper triangle .* with its"),
        ("3\n-1 3 0\n2 -4\n.5\n", "upper triangle .* with its"),
        ("-1\n3 2\n0 -4 .5\n", "lower triangle .* with its"),
        (json.dumps(list(TERMS.values())), "three rows"),
    ],
)
def test_what_could_be_damage_is_read_with_a_warning(load, text, warning):
    with pytest.warns(ReadWarning, match=warning):
        assert load(text, kind="qubo").bqm == MODEL


@pytest.mark.parametrize("text", ["4\n1 2 4\n3 5\n6\n", "4\n1\n2 3\n4 5 6\n"])
def test_a_triangle_without_its_diagonal(load, text):
    with pytest.warns(ReadWarning, match="without its diagonal"):
        bqm = load(text, kind="qubo").bqm
    assert (bqm.quadratic[0, 1], bqm.quadratic[0, 3], bqm.quadratic[2, 3]) == (1, 4, 6)


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("4 4\n2 3\n1 4\n1 4\n2 3\n", {(1, 2), (1, 3), (2, 4), (3, 4)}),
        ("% a star\n5 2 0\n3 4\n\n1\n1\n\n", {(1, 3), (1, 4)}),
        ("4 4\n1 2\n2 3\n3 4\n1 4\n", {(1, 2), (2, 3), (3, 4), (1, 4)}),
    ],
)
def test_neighbours_are_told_from_pairs(load, text, edges):
    assert {tuple(sorted(pair)) for pair in load(text, "a.graph").bqm.quadratic} == edges


def test_a_square_under_unknown_names_may_be_pairs(load):
    with pytest.warns(ReadWarning, match="--format list"):
        load("A B\n1 2\n0 3\n")


def test_products_outside_brackets(load):
    text = "min\n -a + 3 a*b + 2 b^2 - 4 * b * c + .5 c\nbounds\n c <= 1\nbin\n a b\nint\n c\nend\n"
    assert load(text).bqm == MODEL.relabel_variables(dict(enumerate("abc")), inplace=False)


def test_a_variable_may_be_named_int(load):
    assert set(load("min\n x - int\nbinary\n x\n int\nend\n").bqm.variables) == {"x", "int"}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0 1 3\n1 2 -4\n2 3 1\n0 -1\n", "line 4: expected 3 fields.*'i i h'"),
        ("0 1 3\n1 2\n2 3 1\n0 3\n", "line 2: expected 3 fields"),
        ("3 2\n1 -1\n2 .5\n1 2 1\n2 3 1\n", "line"),
        ("-1 2 3 4\n5 6 7\n8\n9\n", "line"),
        ('i,j,w\n0,0,"1,500"\n0,1,2\n', "thousands"),
        ("0\t0\t1,5\n0\t1\t2.5\n", "'1,5' is not a number"),
        ("-1,5 2,5\n0,0 3,5\n", "decimal commas need"),
        ("     [,1]\n[1,]    1\n[2,]    0\n     [,2]\n[1,]    1\n[2,]    2\n", "as R prints it"),
        ("Q:\n- [-1, 3]\n- [0, 2]\n", "this is YAML"),
        (json.dumps({**OPENJIJ, "biases": [0] * 15}), "disagree"),
        ("min\n a * b * c\nbin\n a b c\nend\n", "line 2: expected"),
    ],
)
def test_refusals(load, text, cause):
    with pytest.raises(ReadError, match=cause):
        load(text, kind="qubo")
