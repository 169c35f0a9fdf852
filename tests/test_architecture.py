"""The house rules that lint-imports cannot check."""

import ast
import json
import pkgutil
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import cap_features as cf

PACKAGE = Path(cf.__file__).parent
DOORS = [
    module.name
    for module in pkgutil.walk_packages([str(PACKAGE)], "cap_features.")
    if module.ispkg and module.name != "cap_features.cli"
]


def python(program, *arguments):
    command = [sys.executable, "-c", program, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize("package", DOORS)
def test_a_door_gives_what_it_lists_and_nothing_else(package):
    door = import_module(package)
    for listing in ast.parse(Path(door.__file__).with_suffix(".pyi").read_text()).body:
        home = import_module(f".{listing.module}", package)
        for alias in listing.names:
            # Type checkers and editors see a stub's import only in the form "name as name".
            assert getattr(door, alias.asname) is getattr(home, alias.name)
    assert not hasattr(door, "unlisted")


def test_scoring_with_the_built_in_detector_loads_no_heavy_library(folder, tmp_path):
    program = (
        "import atexit, json, sys; atexit.register(lambda: print(json.dumps(list(sys.modules))));"
        "from cap_features.cli import main; main()"
    )
    printed = python(program, "score", folder / "a.edf", "--out", tmp_path)
    loaded = set(json.loads(printed.splitlines()[-1]))
    assert "pandas" in loaded and not loaded & {"matplotlib", "scipy", "sklearn", "numba", "torch"}


@pytest.mark.slow
def test_time_frequency_needs_no_torch_and_the_networks_name_their_extra():
    program = """
import sys
class NoTorch:
    def find_spec(self, name, *details):
        if name == "torch":
            raise ModuleNotFoundError(name)
sys.meta_path.insert(0, NoTorch())
from cap_features.deep import time_frequency
print(time_frequency([0.0, 1.0] * 64, 64)[1].shape)
try:
    from cap_features.deep import REMClassifier
except ImportError as error:
    print(error)
"""
    shape, refusal = python(program).splitlines()
    assert shape == "(128, 128)" and '".[deep]"' in refusal
