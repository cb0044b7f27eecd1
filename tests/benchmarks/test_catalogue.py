"""Public files against their published values, and the project's own against their proofs."""

import json
import re

import pytest

from benchmarks import catalogue
from shakensolve import lower_bound, read
from shakensolve.formats import ReadError
from tests.truth import ROOT

ENTRIES = catalogue.entries() or [
    pytest.param(None, marks=pytest.mark.skip("SHAKENSOLVE_INSTANCES names no public instances"))
]
AMBIGUOUS = {"sampleQUBO"}  # nothing in it or in its name says that it is to be maximised


@pytest.mark.parametrize("entry", ENTRIES, ids=lambda entry: entry and entry.name)
def test_a_public_file(sample, entry):
    if entry.name in AMBIGUOUS:
        with pytest.raises(ReadError, match=entry.format):
            read(entry.path)
    else:
        assert read(entry.path, index=entry.index).format == entry.format
    problem = entry.read()
    assert entry.variables in (None, problem.bqm.num_variables)
    if entry.best is None:
        return
    least = problem.objective(entry.best)
    assert lower_bound(problem.bqm, time_limit=0.25).value <= least + 1e-4
    if entry.is_optimal and entry.variables <= 300 and entry.format != "qs":
        samples = sample(problem.bqm, target_energy=least, max_rounds=8, seed=1)
        assert samples.first.energy == least


ROWS = re.findall(r"\| `(\S+)` \| (\S+) \| `(.+)` \|", (ROOT / "instances/README.md").read_text())


@pytest.mark.parametrize(("name", "least", "command"), ROWS)
def test_an_included_instance_has_its_stated_origin_and_minimum(run, name, least, command):
    path = ROOT / "instances" / name
    assert run(*command.split()[1:]).stdout == path.read_text()
    answer = json.loads(run("solve", path, "--certify", "--time-limit=120", "--json").stdout)
    assert answer["optimal"] and answer["objective"] == pytest.approx(float(least), abs=1e-6)
