"""The commands on a problem with constraints."""

import json
from pathlib import Path

import dimod
import pytest

LP = """Maximize
 3 a + 2 n + [ 2 a * n ] / 2
Subject To
 room: 2 a + 3 n <= 14
 least: a + n >= 2
Binary
 a
General
 n
End
"""


@pytest.fixture(autouse=True)
def _files(run):
    Path("a.lp").write_text(LP)
    Path("never.lp").write_text(LP.replace(">= 2", ">= 7"))


def test_solve_save_go_on_and_check(run):
    text = run("solve", "a.lp", "--max-rounds", 1, "-o", "best.json", "--top", 2).stdout
    assert "1 binary and 1 integer variables" in text and "feasible:  yes" in text
    saved = json.loads(Path("best.json").read_text())
    assert (saved["objective"], saved["solution"]) == (15, {"a": 1, "n": 4})
    assert saved["feasible"] and saved["violated"] == [] and saved["kind"] == "constrained"
    assert (
        "objective: 15" in run("solve", "a.lp", "--initial", "best.json", "--time-limit", 0).stdout
    )
    assert "objective: 15\nfeasible:  yes" in run("check", "a.lp", "best.json").stdout


def test_check_names_what_is_violated(run):
    Path("mine.json").write_text('{"solution": {"a": 1, "n": 5}}')
    assert "room by 3: 17 should be <= 14" in run("check", "a.lp", "mine.json", status=3).stdout
    answer = json.loads(run("check", "a.lp", "mine.json", "--json", status=3).stdout)
    assert not answer["feasible"] and answer["violated"][0]["constraint"] == "room"
    for value in ("1.5", "-1", '"2"', "NaN"):
        Path("mine.json").write_text(f'{{"solution": {{"a": 1, "n": {value}}}}}')
        assert "not whole and from 0" in run("check", "a.lp", "mine.json", status=2).stderr


@pytest.mark.parametrize(("sense", "is_feasible"), [("<=", False), (">=", True)])
def test_check_counts_an_objective_and_a_constraint_that_are_constants(run, sense, is_feasible):
    rows = f"fixed: r {sense} 2\n some: x + y >= 1"
    Path("c.lp").write_text(f"Min\n 5\nSubject To\n {rows}\nBounds\n r = 3\nBinary\n x y\nEnd\n")
    Path("mine.json").write_text('{"solution": {"x": 1, "y": 0}}')
    result = run("check", "c.lp", "mine.json", "--json", status=0 if is_feasible else 3)
    answer = json.loads(result.stdout)
    assert (answer["objective"], answer["feasible"]) == (5, is_feasible)
    assert [each["left"] for each in answer["violated"]] == ([] if is_feasible else [3])


def test_an_answer_that_is_not_feasible(run):
    result = run("solve", "never.lp", "--max-rounds", 1, "-o", "best.json", status=3)
    assert "none was found" in result.stdout and "violated:" in result.stdout
    assert Path("best.json").exists() and not result.stderr


def test_proofs(run):
    pytest.importorskip("ortools")
    assert "0 (optimal)" in run("solve", "a.lp", "--certify").stdout
    assert json.loads(run("bound", "a.lp", "--json").stdout)["bound"] == 15
    text = run("solve", "never.lp", "--certify", "--json", status=3).stdout
    answer = json.loads(text, parse_constant=pytest.fail)
    assert answer["infeasible"] and answer["bound"] is None and not answer["optimal"]
    assert "no solution is feasible" in run("bound", "never.lp").stdout


def test_a_soft_constraint_is_paid_for_and_feasible(run):
    (x, y), cqm = dimod.Binaries("xy"), dimod.CQM()
    cqm.set_objective(-5 * x - 5 * y)
    cqm.add_constraint(x + y <= 1, "wish", weight=2)
    Path("a.cqm").write_bytes(cqm.to_file().read())
    text = run("solve", "a.cqm", "--max-rounds", 1).stdout
    assert "objective: -8\nfeasible:  yes\nviolated:  wish (soft) by 1" in text


@pytest.mark.parametrize(
    "arguments", ["convert a.lp a.bqm", "solve a.lp --q 1", "solve a.lp --kind qubo"]
)
def test_what_does_not_apply_is_refused(run, arguments):
    assert "constrained" in run(*arguments.split(), status=2).stderr
