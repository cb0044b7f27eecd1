"""Programs and files of the first release keep working. That release wrote the files here."""

import json
from pathlib import Path

import dimod
import pytest

import shakensolve
from benchmarks import report
from benchmarks.run import Run
from shakensolve import read
from shakensolve.bounds import Bound
from shakensolve.formats import Problem
from tests.released import interface

HERE = Path(__file__).parent


def assert_holds(now, released, path=()):
    """Anything may have been added, but nothing taken away or changed."""
    if not isinstance(released, dict):
        assert now == released, path
        return
    for key, value in released.items():
        assert key in now, (*path, key)
        assert_holds(now[key], value, (*path, key))


def test_names_signatures_flags_and_info_keys():
    now, released = interface.describe(), json.loads((HERE / "interface.json").read_text())
    assert_holds(now, released)


def test_records_are_built_and_read_as_before():
    bqm = dimod.BQM({0: 1}, {}, 0, "SPIN")
    for problem in (
        Problem(bqm, "max", "coo", ("a",)),
        Problem(bqm=bqm, sense="max", format="coo", notes=("a",)),
    ):
        assert (problem.bqm, problem.sense, problem.format, problem.notes) == (
            bqm,
            "max",
            "coo",
            ("a",),
        )
        assert problem.objective(2) == -2
    assert Bound(1.0, True, "auto") == Bound(value=1.0, certified=True, method="auto")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["cut.qubo", "cut.coo", "cut.json", "cut.bqm"])
def test_a_converted_model_has_the_energies_of_its_original(name):
    original, converted = (read(HERE / each).bqm for each in ("cut.mc", name))
    energies = (
        sorted(dimod.ExactSolver().sample(each).record.energy) for each in (original, converted)
    )
    assert next(energies) == next(energies)


def test_a_solution_is_checked_and_continued(run):
    problem, saved = HERE / "cut.mc", HERE / "solution.json"
    checked = run("check", problem, saved)
    assert "objective: 6.5\n" in checked.stdout and not checked.stderr
    answer = json.loads(
        run("solve", problem, "--initial", saved, "--certify", "--top=2", "--json").stdout
    )
    assert answer.keys() >= json.loads(saved.read_text()).keys()


def test_benchmark_results_open():
    page = report.page(Run.load(HERE / "results.json"))
    assert "16 x 16 torus" in page and page.count("data:image/png") >= 8


def test_the_version_is_a_release_number(run):
    assert shakensolve.__version__.count(".") == 2
    assert shakensolve.__version__ in run("--version").stdout
