"""What a file's numbers are taken to mean, and that no guess is silent."""

import dataclasses
import io

import dimod
import numpy as np
import pytest
import scipy.io

from shakensolve.formats import Problem, ReadError, ReadWarning
from tests.formats.samples import EDGES, LP, TRIANGLE, TRIPLES

pytestmark = pytest.mark.filterwarnings("error::shakensolve.formats.ReadWarning")

TABLE, FROM_ONE = TRIPLES.replace(" ", ","), "1 1 5\n3 3 -1\n1 2 -6\n2 3 2\n"
MARKET = "%%MatrixMarket matrix coordinate "
SIGNED = np.array([[0, 1, -1, 0], [1, 0, 0, 1], [-1, 0, 0, 1], [0, 1, 1, 0]])


def as_text(matrix):
    return "\n".join(" ".join(map(str, row)) for row in matrix)


def as_mat(**variables):
    scipy.io.savemat(file := io.BytesIO(), variables)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "name", "kind"),
    [
        ("i,j,weight\n" + TABLE, "a.csv", "qubo"),
        ("Row,Col,Value\n" + TABLE, "a.csv", "qubo"),
        ("u,v,bias\n" + TABLE, "a.csv", "qubo"),
        ("# i j w\n" + FROM_ONE, "a.txt", "qubo"),
        ("source,target,weight\n" + TABLE, "a.csv", "maxcut"),
        ("# An Ising model\n" + TABLE, "a.csv", "ising"),
        ("Our QUBO\n" + FROM_ONE, "a.txt", "qubo"),
        ("# Max-Cut\n" + EDGES, "a.txt", "maxcut"),
        (EDGES, "a.edgelist", "maxcut"),
        ("4 4\n" + EDGES, "a.ising", "ising"),
        ("4 4\n" + EDGES, "a.sparse", "qubo"),
        ("4 4\n" + EDGES.replace("-", ""), "a.txt", "maxcut"),
        (as_text(abs(SIGNED)), "a.txt", "maxcut"),
        (as_text(-abs(SIGNED)), "a.txt", "maxcut"),
        (as_text(SIGNED + np.eye(4)), "a.txt", "qubo"),
        (as_text(SIGNED), "a.ising", "ising"),
        ("0,1,1\n1,0,1\n1,1,0\n", "a.csv", "maxcut"),
        (MARKET + "pattern general\n2 2 2\n1 1\n1 2\n", "a.mtx", "maxcut"),
        (MARKET + "real symmetric\n% kind: weighted graph\n3 3 2\n2 1 1\n3 1 -1\n", "a", "maxcut"),
        ("# saved with vartype=SPIN, today\n" + TRIPLES, "a.qubo", "ising"),
        ("0 0 1 # vartype=SPIN\n", "a.coo", "ising"),
        (as_mat(J=np.triu(SIGNED), h=[1, 0, 0, 2]), "a.mat", "ising"),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_evidence_decides_without_a_warning(load, content, name, kind):
    assert load(content, name).kind == kind


@pytest.mark.parametrize(
    ("content", "name", "kind", "format"),
    [
        (TABLE, "a.csv", "maxcut", "maxcut"),
        ("i,j,w\n" + EDGES.replace(" ", ","), "a.csv", "maxcut", "maxcut"),
        (FROM_ONE, "a.txt", "ising", "ising"),
        ("4 4\n" + EDGES, "a.txt", "maxcut", "maxcut"),
        (as_text(SIGNED), "a.txt", "qubo", "matrix"),
        ("# Max-Cut\n" + EDGES, "a.ising", "ising", "ising"),
    ],
    ids=lambda value: repr(value)[:24],
)
def test_a_guess_warns_and_names_the_others(load, content, name, kind, format):
    with pytest.warns(ReadWarning, match=name) as caught:
        problem = load(content, name)
    assert (problem.kind, problem.format, caught[0].filename[-11:]) == (kind, format, "conftest.py")
    assert all(f"--kind {each}" in str(caught[0].message) for each in ("qubo", "ising", "maxcut"))
    assert str(caught[0].message).split(": ", 1)[1] in problem.notes
    assert (
        load(content, name, kind=kind).bqm == load(content, name, format=format).bqm == problem.bqm
    )


@pytest.mark.parametrize(
    "content", [TRIPLES, "3\n" + FROM_ONE, as_mat(M=SIGNED), "{(0, 1): 1, (1, 2): -1}"], ids=len
)
def test_without_evidence_or_custom_it_asks(load, content):
    with pytest.raises(ReadError, match="choose --kind"):
        load(content)
    assert load(content, kind="ising").bqm.vartype is dimod.SPIN


def test_a_format_keeps_its_meaning_against_the_evidence(load):
    assert load(as_text(abs(SIGNED)), format="matrix").bqm == dimod.BQM(abs(SIGNED), "BINARY")
    assert load("i,j,weight\n" + TABLE, "a.csv", format="maxcut").kind == "maxcut"
    with pytest.warns(ReadWarning, match="vartype is set aside"):
        assert load("# vartype: BINARY\n" + TRIPLES, format="ising").kind == "ising"


@pytest.mark.parametrize("text", [LP, "p qubo 0 3 2 2\n" + TRIPLES, "# vartype=BINARY\n" + TRIPLES])
def test_a_stated_kind_cannot_be_changed(load, text):
    assert load(text, kind="qubo").kind == "qubo"
    with pytest.raises(ReadError, match="ising"):
        load(text, kind="ising")


def test_a_counted_qubo_warns_of_the_formats_that_count_twice(load):
    with pytest.warns(ReadWarning, match="counts once.*biqmac"):
        assert load(TRIANGLE, kind="qubo").bqm.quadratic[1, 2] == -6
    assert load(TRIANGLE, "a.sparse", kind="qubo").bqm.quadratic[1, 2] == -12


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("c scale : 2\nc offset : 7\np qubo 0 1 1 0\n0 0 -3\n", (14, 8)),
        ("# Constant term of objective = 7.50\n0 0 -3\n", (7.5, 4.5)),
        ("# vartype=BINARY offset=-1e1 scale=0.5\n0 0 -3\n", (-5, -6.5)),
        ('"# offset: 1",,\n0,0,-3\n', (1, -2)),
        ("# a constant field, at a large scale\n0 0 -3\n", (0, -3)),
        ("%%MatrixMarket matrix array real general\n% energy offset 2\n1 1\n-3\n", (2, -1)),
    ],
)
def test_an_offset_and_a_scale_in_comments_are_applied(load, text, values):
    assert tuple(load(text, "a.qubo").bqm.energies(([[0], [1]], [0]))) == values


def test_a_comment_that_may_be_an_offset_warns(load):
    with pytest.warns(ReadWarning, match="line 1 is not applied"):
        assert load("# index offset: 1\n0 0 -3\n", "a.qubo").bqm.offset == 0


def test_labels_that_look_alike_get_a_note(load):
    problem = load("source,target\nNew York,Oslo\nnewyork,Oslo\n", "a.csv")
    assert problem.bqm.num_variables == 3 and "'New York' and 'newyork'" in problem.notes[-1]


def test_a_problem_is_built_as_it_always_was():
    bqm = dimod.BQM({0: 1}, {}, 0, "SPIN")
    problem = Problem(bqm, "min", "coo", ("a note",))
    assert (problem.model, problem.kind, problem.notes) == (bqm, "ising", ("a note",))
    assert Problem(bqm=bqm, sense="max", format="maxcut").kind == "maxcut"
    assert dataclasses.replace(problem, sense="max").objective(2) == -2
