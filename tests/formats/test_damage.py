"""A damaged file gives one line with its place and cause, and nothing else."""

import gzip
import io
import json
import pickle

import numpy as np
import pytest
import scipy.sparse

from shakensolve.formats import ReadError, source
from tests.formats.samples import EDGES, LP, QPLIB, SAMPLES
from tests.truth import random_model

SERIALIZED = random_model(0, 3, density=1).to_serializable()


def saved(save, array):
    file = io.BytesIO()
    save(file, array)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: the file holds no data"),
        ("hello there\n", "line 1: no known format"),
        ("4 5\n" + EDGES, "line 5: the file ends after 4 of the 5"),
        ("4 9 0\n" + EDGES, "line 5: the file ends after 4 of the 9"),
        ("4 3\n" + EDGES, "line 5: the file goes on for 1 more"),
        ("3 4\n" + EDGES, "line 4: the index 4 is not a whole number from 1 to 3"),
        ("4 2\n# note\n\n1 2 1\n0 2 1\n", "line 5: the index 0"),
        ("4 2\n1 2 1\n1.5 2 1\n", "line 3: the index 1.5"),
        ("4 2\n1 2 1\n2 3 nan\n", "line 3: 'nan' is not a finite number"),
        ("4 2\n1 2 1\n2 3 1e999\n", "line 3: '1e999' is not a finite number"),
        ("4 2\n1 2 1\n2 3 1_0\n", "line 3: '1_0' is not a number"),
        ("4 2\n1 2 1\n2 3\n", "line 3: expected 3 fields, found 2"),
        ("4 2\n1 2 1\n2 3 0,5\n", "line 3: .*decimal commas need semicolons"),
        ("4;2\n1;2;1.000\n2;3;0,5\n", "line 2: .* thousands mark"),
        ("1,2,1\n2,,3\n", "line 2: a node has no label"),
        ("1,2,#DIV/0!\n2,3,1\n", "line 1: '#DIV/0!' is not a number"),
        ("1,2,1\nnan,3,1\n", "line 2: 'nan' is not a finite number"),
        (
            "%%MatrixMarket matrix coordinate real symmetric\n2 2 2\n1 2 1\n2 1 1\n",
            "line 4: .*both",
        ),
        ("weight,u,v\n5,1,2\n", "line 1: the weight should be the last"),
        ("4 1\n1 2 1\n\0\0\0", "line 3: the byte 0x00"),
        ("1000000000000 1\n1 2 1\n", "line 1: 1000000000000 variables are over the limit"),
        ("p qubo 0 1000000000000 0 0\n", "line 1: .* over the limit"),
        ("p qubo 0 2 2 0\n0 0 1\n0 1 1\n", "line 1: the header announces 2 diagonal"),
        ("# vartype: INTEGER\n0 0 1\n", "line 1: the vartype"),
        ("# ObjectiveOffset x\n1 1\n1 1 1\n", "line 1: the ObjectiveOffset 'x'"),
        (QPLIB.replace("QBB", "QCL"), "line 2: the type is 'QCL'"),
        (QPLIB[:-6], "the file ends where"),
        (LP.replace("Bounds", " limit: a + b <= 1\nBounds"), "line 6: 'limit' is a constraint"),
        (LP.replace("0 <= a <= 1", "a = 1"), "line 7: the bound 'a = 1'"),
        (LP.replace("0 <= a <= 1", "0.5 <= a <= 1"), "line 7: the bound"),
        (LP.replace(" a b c", " a b"), "line 3: 'c' is continuous"),
        (LP.replace(" a b c", " a b\nGeneral\n c"), "line 11: 'c' is an integer"),
        (LP.replace("End", ""), "stops before 'End'"),
        (LP.replace("/ 2", ""), "expected '/ 2'"),
        ('{"a": 1,\n', "line 2: broken JSON"),
        (json.dumps({**SERIALIZED, "linear_biases": [1]}), "disagree"),
        (json.dumps({**SERIALIZED, "offset": np.nan}), "'offset' should hold finite"),
        (gzip.compress(b"4 4\n" + EDGES.encode())[:-9], "damaged or cut short"),
        (saved(np.save, np.array([[{}]])), "pickled objects"),
        (saved(np.save, np.ones((2, 3))), "should be square"),
        (saved(np.save, np.full((1, 1), np.nan)), r"entry \(0, 0\) is nan"),
        (pickle.dumps([1]), "does not belong in a text file"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_the_cause_is_named(load, content, message):
    with pytest.raises(ReadError, match=rf"problem\.txt.*{message}"):
        load(content)


def test_an_archive_that_expands_too_far_is_refused(load, monkeypatch):
    monkeypatch.setattr(source, "MAX_EXPANDED_BYTES", 10**5)
    with pytest.raises(ReadError, match="expands past the limit"):
        load(gzip.compress(b"\n" * 10**6))


def test_the_line_is_right_deep_in_a_long_file(load):
    with pytest.raises(ReadError, match="line 140002: 'x'"):
        load("2 70001\n" + "1 2 1\n\n" * 70_000 + "1 2 x\n")


ORIGINALS = {
    **{file.name: file.text.encode() for file in SAMPLES},
    "dimod.json": json.dumps(SERIALIZED).encode(),
    "a.bqm": random_model(0, 3).relabel_variables({0: "a"}, inplace=False).to_file().read(),
    "a.npy": saved(np.save, np.eye(2)),
    "a.npz": saved(scipy.sparse.save_npz, scipy.sparse.csr_array(np.eye(2))),
    "a.gz": gzip.compress(b"4 4\n" + EDGES.encode(), mtime=0),
}
SPLINTERS = [
    b"",
    *(bytes([byte]) for byte in b'\n -,;"#.e09[]{\xff\0'),
    b"1e308",
    b"9" * 30,
    b"nan",
]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", ORIGINALS)
def test_a_mutated_file_loads_or_raises_the_readers_error(load, name):
    rng, refused = np.random.default_rng(0), 0
    for _ in range(200):
        content = bytearray(ORIGINALS[name])
        for _ in range(rng.integers(1, 4)):
            at = rng.integers(len(content) + 1)
            content[at : at + rng.choice([0, 1, 1, 5, 999])] = SPLINTERS[
                rng.integers(len(SPLINTERS))
            ]
        try:
            bqm = load(bytes(content), name).bqm
        except ReadError as error:
            assert "\n" not in str(error)
            refused += 1
        else:
            assert np.isfinite([bqm.offset, *bqm.linear.values(), *bqm.quadratic.values()]).all()
    assert refused > 50
