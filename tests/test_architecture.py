"""The house rules that lint-imports cannot check."""

import json
import pkgutil
import subprocess
import sys
from collections import Counter
from importlib import import_module
from pathlib import Path

import pytest

import cap_features as cf
from cap_features._doors import door_names

PACKAGE = Path(cf.__file__).parent
DOORS = [
    module.name
    for module in pkgutil.walk_packages([str(PACKAGE)], "cap_features.")
    if module.ispkg and module.name != "cap_features.cli"
]


def python(program, *arguments):
    command = [sys.executable, "-c", program, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def test_no_folder_is_crowded():
    sizes = Counter(path.parent for path in PACKAGE.rglob("*.py"))
    assert {folder.name: size for folder, size in sizes.items() if size > 15} == {}


@pytest.mark.parametrize("package", DOORS)
def test_a_door_gives_what_it_lists_and_nothing_else(package):
    door = import_module(package)
    for name, home in door_names(package).items():
        assert getattr(door, name) is getattr(import_module(home), name)
    assert not hasattr(door, "unlisted")


def test_scoring_with_the_built_in_detector_loads_no_heavy_library(folder, tmp_path):
    program = (
        "import atexit, json, sys; atexit.register(lambda: print(json.dumps(list(sys.modules))));"
        "from cap_features.cli import main; main()"
    )
    printed = python(program, "score", folder / "a.edf", "--out", tmp_path)
    loaded = set(json.loads(printed.splitlines()[-1]))
    assert "pandas" in loaded and not loaded & {"matplotlib", "scipy", "sklearn", "numba", "torch"}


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
