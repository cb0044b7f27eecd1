"""Running a measurement in a process of its own."""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import Any


def in_new_process(function: Callable[..., Any], *arguments: Any, **environment: str) -> Any:
    """Call a module's function there. Its arguments and its result must be plain JSON."""
    call = json.dumps([function.__module__, function.__name__, arguments])
    output = subprocess.check_output(
        [sys.executable, "-m", __name__, call],
        env={**os.environ, **environment},
        cwd=Path(__file__).parent.parent,
    )
    return json.loads(output)


if __name__ == "__main__":
    module, name, given = json.loads(sys.argv[1])
    print(json.dumps(getattr(import_module(module), name)(*given)))
