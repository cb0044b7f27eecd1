"""The benchmark report, at its smallest."""

import json
import re

import pytest
from click.testing import CliRunner

from benchmarks import machine, report
from benchmarks.__main__ import main
from benchmarks.run import Run


def test_a_tiny_report_names_what_is_missing_and_resumes(tmp_path, monkeypatch):
    monkeypatch.delenv("SHAKENSOLVE_INSTANCES", raising=False)
    installed = machine.version
    monkeypatch.setattr(
        machine, "version", lambda name: None if name == "openjij" else installed(name)
    )
    arguments, results = ["report", "--tiny", "--out", str(tmp_path)], tmp_path / "results.json"
    assert CliRunner().invoke(main, arguments, catch_exceptions=False).exit_code == 0
    page = (tmp_path / "index.html").read_text()
    assert "openjij is not installed" in page and page.count("data:image/png") >= 8
    assert not re.search(r'(src|href)="(?!data:|#)', page)

    saved = json.loads(results.read_text())
    cut_short = {**saved, "tables": {**saved["tables"], "critical": []}}
    results.write_text(json.dumps(cut_short))
    assert CliRunner().invoke(main, arguments, catch_exceptions=False).exit_code == 0
    assert json.loads(results.read_text()) == saved


def test_results_of_another_effort_or_version_are_not_mixed_in(tmp_path):
    path = tmp_path / "results.json"
    Run("tiny", path).save()
    with pytest.raises(ValueError, match="another effort"):
        Run.resume("full", path)
    path.write_text('{"version": 2}')
    with pytest.raises(ValueError, match="version 2"):
        Run.load(path)


def test_the_docs_show_the_published_results():
    for path, text in report.documents(Run.load(report.PUBLISHED)):
        assert path.read_text() == text, "run python -m benchmarks docs"
