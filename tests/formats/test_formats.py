"""Each format's conventions, and the same file as people save it."""

import bz2
import gzip
import io
import json
import lzma
import re

import dimod
import numpy as np
import pytest
import scipy.io
import scipy.sparse

from shakensolve.formats import ReadError
from shakensolve.formats.writers import write
from tests.formats.samples import EDGES, SAMPLES, TRIANGLE, TRIPLES
from tests.truth import all_energies, random_model

pytestmark = pytest.mark.filterwarnings("ignore::shakensolve.formats.ReadWarning")
each_sample = pytest.mark.parametrize("file", SAMPLES, ids=lambda file: file.name)


@each_sample
def test_the_format_is_detected_and_means_what_it_should(load, file):
    problem = load(file.text, file.name)
    assert (problem.format, problem.sense) == (file.format, file.sense)
    for state, energy in dimod.ExactSolver().sample(problem.bqm).data(["sample", "energy"]):
        assert problem.objective(energy) == file.objective({v: int(state[v]) for v in state})
    other = load(file.text, file.name, sense="min" if file.sense == "max" else "max")
    assert other.bqm == -problem.bqm


RESAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "bare utf-16": lambda text: text.encode("utf-16-be"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "tabs": lambda text: text.replace(" ", "\t"),
    "blank lines": lambda text: "\n" + text.replace("\n", "  \n\n"),
    "no last newline": str.rstrip,
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
    "exponent": lambda text: text.replace("0.5", "5e-1"),
}
RESAVED_LINES = {
    "latin-1 comment": lambda text: (text + "# caf\xe9\n").encode("latin-1"),
    "trailing comments": lambda text: text.replace("\n", " # 1 2, 3\n"),
    "keywords": lambda text: re.sub(
        "(?i)p qubo|maximize|vartype|Objective|Binary", lambda m: m[0].upper(), text
    ),
    "plus and point": lambda text: re.sub(r"(?m)(?<=\d[ ,])2$", "+2.", text),
}
RESAVED_TABLES = {
    "semicolons": lambda text: re.sub(r"(?<=\d)[ ,](?=[-\d])", ";", text).replace(".", ","),
    "commas": lambda text: re.sub(r"(?<=\d)[ ,](?=[-\d])", ", ", text),
    "quotes": lambda text: re.sub(r"[-\d.]+", r'"\g<0>"', text),
    "padding": lambda text: text.replace(" ", ",").replace("\n", ",,\n,,,\n"),
}


@each_sample
def test_a_resaved_file_gives_the_same_model(load, file):
    ways = {**RESAVED, **({} if file.format == "json" else RESAVED_LINES)}
    if file.name in ("gset.txt", "edges.csv", "a.sparse", "orlib.txt", "q.csv"):
        ways.update(RESAVED_TABLES)
    clean = load(file.text, file.name)
    for way, resave in ways.items():
        problem = load(resave(file.text), file.name)
        assert (problem.bqm, problem.format) == (clean.bqm, clean.format), way


@pytest.mark.filterwarnings("ignore::DeprecationWarning")  # as an error, it hides the fault
@pytest.mark.parametrize("weight", ["0.9", "-1.5", "1e-3", "1e30", "9" * 25])
def test_a_weight_is_never_cut_to_an_integer(load, weight):
    assert load(f"1 2 1\n2 3 {weight}\n", format="ising").bqm.quadratic[2, 3] == float(weight)


def test_a_header_row_and_named_nodes(load):
    problem = load('from,to,weight\n"New York",Oslo,2\nOslo,7,1.5\n', "roads.csv")
    assert list(problem.bqm.variables) == ["New York", "Oslo", 7]
    assert problem.objective(all_energies(problem.bqm).min()) == 3.5
    assert "names the columns" in problem.notes[0]


@pytest.mark.parametrize(
    ("text", "name", "format", "size"),
    [
        ("0,1,2\n-1,2,0\n0,-1,2\n0,0,-1\n", "a.csv", "matrix", 3),
        ("4,5,1\n1,2,1\n2,3,1\n3,4,1\n1,4,1\n1,3,1\n", "a.csv", "maxcut", 5),
        ("1 4 0\n1 2 1\n2 3 1\n3 4 1\n1 3 1\n", "a.ising", "ising", 4),
    ],
)
def test_a_first_row_that_could_be_a_header(load, text, name, format, size):
    problem = load(text, name)
    assert (problem.format, problem.bqm.num_variables) == (format, size)


def test_one_label_in_several_spellings_is_one_node(load):
    text = b"sep=,\nK\xc3\xb6ln,a,1\nKo\xcc\x88ln,b,1\nK\xf6ln,c,1\n"
    assert list(load(text, "roads.csv").bqm.variables) == ["K\xf6ln", "a", "b", "c"]


@pytest.mark.parametrize(
    "text", ["a,b\n1,2\n3,4\n", ",a,b\na,1,2\nb,3,4\n", "v,a,b\na,1,2\nb,3,4\n"]
)
def test_a_matrix_with_labels(load, text):
    assert load(text, "q.csv").bqm == dimod.BQM({"a": 1, "b": 4}, {("a", "b"): 5}, 0, "BINARY")


@pytest.mark.parametrize(
    "save",
    [
        np.save,
        np.savez,
        lambda file, matrix: scipy.sparse.save_npz(file, scipy.sparse.csr_array(matrix)),
        lambda file, matrix: scipy.io.mmwrite(file, scipy.sparse.coo_array(matrix)),
        scipy.io.mmwrite,
        np.savetxt,
    ],
)
@pytest.mark.parametrize("is_symmetric", [False, True])
def test_saved_matrices(load, save, is_symmetric):
    matrix, file = np.random.default_rng(0).normal(size=(5, 5)), io.BytesIO()
    matrix = matrix + matrix.T * is_symmetric
    save(file, matrix)
    assert load(file.getvalue()).bqm.is_almost_equal(dimod.BQM(matrix, "BINARY"), 12)


def test_dimods_own_files(load):
    bqm = random_model(0, 6, "BINARY", offset=1.5)
    bqm.relabel_variables({v: f"x{v}" for v in range(6)})
    assert load(bqm.to_file(version=1).read()).bqm == bqm
    assert load(json.dumps(bqm.to_serializable())).bqm == bqm
    assert load(dimod.lp.dumps(dimod.CQM.from_bqm(bqm))).bqm.is_almost_equal(bqm, 12)


def test_an_instance_is_chosen_by_index(load):
    assert load("2\n" + TRIANGLE + "2 1\n1 2 8\n", index=2).bqm.quadratic == {(1, 2): -16}
    for text in ("1\n" + TRIANGLE, "4 4\n" + EDGES):
        with pytest.raises(ReadError, match="no instance 2"):
            load(text, index=2)


@pytest.mark.parametrize(
    ("text", "name", "message", "format"),
    [
        (TRIANGLE, "a.txt", "biqmac or mqlib.*--format", "mqlib"),
        (TRIPLES, "a.txt", "--kind qubo .*ising .*maxcut", "coo"),
        ("1,2,3\n2,3,1\n1,3,5\n", "a.csv", "matrix or a list.*--format", "maxcut"),
    ],
)
def test_an_ambiguous_file_names_its_candidates(load, text, name, message, format):
    with pytest.raises(ReadError, match=message):
        load(text, name)
    assert load(text, name, format=format).bqm.num_variables == 3


@pytest.mark.parametrize(
    ("format", "header", "bias"),
    [
        ("qbsolv", "p qubo 0 3 0 2\n", 5),
        ("maxcut", "2 2\n", 2.5),
        ("ising", "", 5),
        ("coo", "", 5),
        ("matrix", "%%MatrixMarket matrix coordinate real general\n2 2 2\n", 5),
    ],
)
def test_repeated_pairs_add(load, format, header, bias):
    assert list(load(header + "1 2 2\n2 1 3\n", format=format).bqm.quadratic.values()) == [bias]


@pytest.mark.parametrize(
    ("format", "header"), [("biqmac", ""), ("mqlib", ""), ("qs", ""), ("orlib", "1\n")]
)
def test_repeated_pairs_are_refused_where_a_line_counts_twice(load, format, header):
    with pytest.raises(ReadError, match=rf"line {3 + bool(header)}: this pair came before"):
        load(header + "2 2\n1 2 2\n2 1 2\n", format=format)


@pytest.mark.parametrize("format", ["qbsolv", "coo", "bqm", "json"])
def test_every_writer_round_trips_or_refuses(load, format):
    written = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        vartype, offset = ["SPIN", "BINARY"][seed % 2], rng.choice([0, 0, 1 / 3])
        bqm = random_model(seed, rng.integers(0, 7), vartype, whole=seed % 3 == 0, offset=offset)
        bqm.scale(rng.choice([1, 1e-30, 1e25]))
        labelled = bqm.relabel_variables({v: ("v\n", v) for v in bqm.variables}, inplace=False)
        original = labelled if seed % 5 == 0 else bqm
        try:
            content = write(original, format).content
        except ValueError:
            assert format in ("qbsolv", "coo") and (offset or vartype == "SPIN")
            continue
        expected = original if format in ("bqm", "json") else bqm
        assert load(content).bqm.change_vartype(vartype, inplace=False) == expected
        written += 1
    assert written > 10
