"""The examples in the docs run, and their links lead somewhere."""

import re
import shlex
import shutil

import pytest

from tests.truth import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.S)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page(page, run, tmp_path):
    shutil.copytree(ROOT / "instances", tmp_path / "instances")
    exec("\n".join(blocks(page, "python")), {"__name__": "example"})
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("shakensolve "):
            run(*shlex.split(line, comments=True)[1:])
    for target in re.findall(r"\]\(([^)#:]+)[)#]", page.read_text()):
        assert (page.parent / target).exists(), target
