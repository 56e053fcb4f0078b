"""Prints each dependency pinned to the lowest version that pyproject.toml allows."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for requirement in project["dependencies"] + project["optional-dependencies"]["databento"]:
    pinned, count = re.subn(r">=([\w.]+)(,<[\w.]+)?", r"==\1", requirement, count=1)
    assert count, f"{requirement} has no lower bound"
    print(pinned)
