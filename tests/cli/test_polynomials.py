"""The commands on files of clauses."""

import json
from pathlib import Path

import pytest

from tests.formats.test_clauses import CNF, OBJECTIVE

PARTIAL = "h 1 2 3 0\nh -1 -2 0\n5 -1 0\n3 -2 0\n4 -3 0\n"


@pytest.fixture
def solve(run):
    def solve(content, *options, name="a.wcnf", status=0):
        Path(name).write_text(content)
        return json.loads(run("solve", name, "--json", *options, status=status).stdout)

    return solve


@pytest.mark.parametrize("effort", [("--max-rounds", 1), ("--sweeps", 50), ("--target", 3)])
def test_solve_and_check(run, solve, effort):
    answer = solve(PARTIAL, *effort, "--top", 8, "--certify", "-o", "best.json")
    assert (answer["objective"], answer["solution"]) == (3, {"1": 0, "2": 1, "3": 0})
    assert answer["feasible"] and answer["optimal"] and not answer["infeasible"]
    assert {each["objective"] for each in answer["top"]} <= {3, 4, 5, 7, 9}
    assert "yes" in run("check", "a.wcnf", "best.json").stdout
    assert solve(PARTIAL, "--initial", "best.json", "--sweeps", 0, "--reads", 1)["objective"] == 3


def test_check_names_a_broken_clause(run):
    Path("a.wcnf").write_text(PARTIAL)
    Path("mine.json").write_text('{"solution": {"1": 1, "2": 1, "3": 0}}')
    found = json.loads(run("check", "a.wcnf", "mine.json", "--json", status=3).stdout)
    assert (found["objective"], found["feasible"]) == (8, False)
    assert [each["constraint"] for each in found["violated"]] == ["c2"]


def test_hard_clauses_that_cannot_hold(run, solve):
    content = PARTIAL + "h 1 0\nh -1 0\n"
    answer = solve(content, "--max-rounds", 1, "--target", 99, "--certify", status=3)
    assert (answer["feasible"], answer["infeasible"], answer["optimal"]) == (False, True, False)
    assert (answer["objective"], answer["stop_reason"], answer["bound"]) == (3, "max_rounds", None)
    assert "no solution is feasible" in run("bound", "a.wcnf", "--time-limit", 60).stdout


def test_without_hard_clauses_nothing_is_said_of_feasibility(run, solve):
    answer = solve(CNF, "--max-rounds", 1, name="a.cnf")
    assert (answer["objective"], answer["kind"]) == (0, "polynomial") and "feasible" not in answer
    assert solve(OBJECTIVE, "--max-rounds", 1, name="a.opb")["objective"] == 4
    assert "polynomial" in run("convert", "a.cnf", "a.json", status=2).stderr
