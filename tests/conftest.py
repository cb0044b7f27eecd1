import pytest
from click.testing import CliRunner

from shakensolve import ShakenSampler, read
from shakensolve.cli import commands
from shakensolve.kernels.jit import KERNELS
from shakensolve.kernels.signatures import signatures


@pytest.fixture(autouse=True)
def only_prepared_kernels():
    """Every test also checks that it ran no form of a kernel that `prepare` would leave out."""
    known = {name: len(kernel.signatures) for name, kernel in KERNELS.items()}
    yield
    for name, kernel in KERNELS.items():
        for signature in kernel.signatures[known.get(name, 0) :]:
            assert signature in signatures(kernel), f"{name} is not annotated as {signature}"


@pytest.fixture
def sample():
    return ShakenSampler().sample


@pytest.fixture
def load(tmp_path):
    """Read a problem from the given content."""

    def load(content, name="problem.txt", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read(path, **options)

    return load


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Run the command in an empty folder, and check its exit status."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, status=0, input=None):
        result = CliRunner().invoke(
            commands, list(map(str, arguments)), input, catch_exceptions=False
        )
        assert result.exit_code == status, result.output
        return result

    return run
