"""CNF, WCNF, and OPB with long products."""

import dimod
import pytest

from shakensolve.formats import ReadError, ReadWarning
from tests.polynomial.truth import all_samples, failed

LISTS = [1, -2, 3], [-1, 4], [2, 2, -4], [3, -3], [-3]
CNF = "c five\np cnf 4 5\n1 -2 3 0\n-1 4 0\nc between\n2 2 -4 0\n3 -3 0\n-3 0\n"
OLD = "p wcnf 4 5 100\n100 1 -2 3 0\n7 -1 4 0\n0 2 2 -4 0\n2 3 -3 0\n101 -3 0\n"
NEW = "c no header\nh 1 -2 3 0\n7 -1 4 0\n0 2 2 -4 0\n2 3 -3 0\nh -3 0\n"
ONES, MIXED = [1] * 5, [None, 7, 0, 2, None]


@pytest.mark.parametrize(
    ("content", "name", "format", "weights"),
    [
        (CNF, "a.txt", "cnf", ONES),
        (CNF.replace("\n", "\r\n").encode("utf-16"), "a.txt", "cnf", ONES),
        (CNF + "%\n0\n\n", "satlib.cnf", "cnf", ONES),
        ("p  cnf\t4 5 \n 1 -2\n3 0 -1 4 0 2 2 -4\n0\n3 -3 0 -3 0", "a.cnf", "cnf", ONES),
        (OLD, "a.cnf", "wcnf", MIXED),
        (OLD.replace(" 100\n", "\n"), "a.txt", "wcnf", [100, 7, 0, 2, 101]),
        (NEW, "a.txt", "wcnf", MIXED),
        (NEW.replace("h ", "3 "), "a.txt", "wcnf", [3, 7, 0, 2, 3]),
        (NEW.replace("7 ", "0.25 "), "a.wcnf", "wcnf", [None, 0.25, 0, 2, None]),
    ],
)
@pytest.mark.parametrize("sense", ["min", "max"])
def test_clauses(load, content, name, format, weights, sense):
    problem = load(content, name, sense=sense)
    assert (problem.format, problem.kind, problem.notes) == (format, "polynomial", ())
    assert isinstance(problem.model, dimod.BinaryPolynomial)
    energies = {True: [], False: []}
    for sample in all_samples(problem.model):
        soft, hard = failed(list(zip(weights, LISTS, strict=True)), sample)
        energies[not hard].append(energy := problem.model.energy(sample))
        assert hard or problem.objective(energy) == soft
    assert max(energies[True]) < min(energies[False], default=1e9)
    with pytest.raises(ValueError, match="'model'"):
        assert problem.bqm


def test_weights_past_float64_stay_exact(load):
    model = load(f"p wcnf 2 2 {2**63}\n{2**63 - 1} 1 0\n{2**63} 2 0\n").model
    assert model.products.is_hard.tolist() == [False, True] and model[1,] == 1 - 2**63


def test_unused_variables_and_empty_clauses(load):
    model = load("p cnf 3 2\n0\n2 0\n").model
    assert model.variables == {1, 2, 3} and model.energy({1: 0, 2: 1, 3: 0}) == 1


def test_a_last_clause_without_its_zero_gives_a_warning(load):
    with pytest.warns(ReadWarning, match="cut short"):
        assert load(CNF[:-3]).model == load(CNF).model


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CNF.replace("4 5", "4 6"), "line 2: the header announces 6 clauses, and the file has 5"),
        (CNF.replace("4 5", "4 4"), "announces 4 clauses"),
        (CNF.replace("4 5", "3 5"), "line 4: the literal '4' is past the 3 variables"),
        (CNF.replace("4 5", "4"), "line 2: expected 'p cnf"),
        (CNF.replace("4 5", "4 5 9"), "line 2: expected 'p cnf"),
        (CNF.replace("4 5", "99999999999 5"), "over the limit"),
        (CNF.replace("2 2", "x2 2"), "line 6: expected a literal, found 'x2'"),
        (CNF.replace("2 2", "2 1.5"), "line 6: expected a literal"),
        (CNF.replace("2 2", "2 0_1"), "line 6: expected a literal"),
        (CNF.replace("2 2", f"2 {-(2**63)}"), "line 6: expected a literal"),
        (CNF.split("\n", 2)[2], "give the format wcnf"),
        (OLD.replace("7 ", "-7 "), "line 3: expected a weight"),
        (OLD.replace("7 ", "1e999 "), "line 3: expected a weight"),
        (NEW.replace("7 ", "1e305 "), "overflows"),
        (NEW[:-3], "line 6: the last clause has no closing 0"),
        ("c nothing\n", "neither"),
    ],
)
def test_damage(load, content, cause):
    with pytest.raises(ReadError, match=cause):
        load(content, "a.cnf")


OBJECTIVE = "max: 3 x1 ~x2 x3 -2 x2 x3 x4 x1 +1 ~x4 +5 x1 ~x1 x2;\n"


def objective(x1, x2, x3, x4):
    return 3 * x1 * (1 - x2) * x3 - 2 * x1 * x2 * x3 * x4 + 1 - x4


def test_opb_with_clauses_for_constraints_is_a_polynomial(load):
    problem = load(OBJECTIVE + "+1 x2 +2 ~x3 >= 1;\n+1 x1 -1 x4 <= 0;", "a.opb")
    assert problem.kind == "polynomial" == load(OBJECTIVE, "a.opb").kind
    for x in all_samples(problem.model):
        value = problem.objective(problem.model.energy(x))
        is_feasible = x["x2"] >= x["x3"] and x["x1"] <= x["x4"]
        assert value == objective(**x) if is_feasible else value < -2


def test_opb_with_other_constraints_gets_a_bit_for_each_long_product(load):
    problem = load(OBJECTIVE + "+1 x1 +1 x2 +1 x4 +1 x3 x1 ~x2 >= 2;", "a.opb")
    assert problem.kind == "constrained" and "2 products" in problem.notes[0]
    rows = dimod.ExactCQMSolver().sample_cqm(problem.model).filter(lambda row: row.is_feasible)
    found = {tuple(x[f"x{i}"] for i in range(1, 5)): -e for x, e in rows.data(["sample", "energy"])}
    states = [tuple(k >> i & 1 for i in range(4)) for k in range(16)]
    allowed = [(a, b, c, d) for a, b, c, d in states if a + b + d + a * c * (1 - b) >= 2]
    assert len(rows) == len(allowed) and found == {x: objective(*x) for x in allowed}
