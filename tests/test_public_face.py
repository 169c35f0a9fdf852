"""What is in public_face.json is promised for good: entries may be added, never changed."""

import inspect
import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from typer.main import get_command

import cap_features as cf
import filterbank_design
from cap_features import cli as cli_module, deep, studies
from cap_features.cli._app import build_app, build_experiment
from cap_features.cli._experiments import STUDIES
from filterbank_design.__main__ import _app as filter_app

PINNED = Path(__file__).with_name("public_face.json")
MODULES = (cf, deep, studies, cli_module, filterbank_design)
COMMANDS = {
    **{
        f"cap-features {name}": command
        for name, command in get_command(build_app()).commands.items()
    },
    **{f"experiments/{name}.py": get_command(build_experiment(name)) for name in STUDIES},
    "filterbank_design": get_command(filter_app),
}


def parameters(function):
    signature = inspect.signature(function)
    bare = [
        p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"
    ]
    return str(inspect.Signature(bare))


def python_face():
    face = {}
    for module in MODULES:
        for name in module.__all__:
            value, title = getattr(module, name), f"{module.__name__}.{name}"
            is_error = inspect.isclass(value) and issubclass(value, Exception)
            face[title] = value.__base__.__name__ if is_error else parameters(value)
            for owner in getattr(value, "__mro__", ()):
                if owner.__module__.startswith(("cap_features", "filterbank_design")):
                    for key in filter(lambda key: not key.startswith(("_", "set_")), vars(owner)):
                        member = getattr(value, key)
                        face[f"{title}.{key}"] = (
                            parameters(member) if callable(member) else "attribute"
                        )
    return face


def command_face():
    return {
        title: " ".join(
            p.opts[0] + ("" if p.default is None else f"={p.default}") for p in command.params
        ).replace("\\", "/")
        for title, command in COMMANDS.items()
    }


def output_face(run, folder, out):
    run("score", folder / "a.edf", "--out", out)
    run("k-complexes", folder / "a.edf", "--out", out)
    run("features", folder, "--out", out / "features.csv", "--jobs", 1)
    run("evaluate", out / "features.csv", "--classifier", "knn", "--out", out)
    run("explain", out / "features.csv", "--max-rows", 2, "--out", out)
    run(
        "train", folder / "a.edf", "--kind", "rem", "--max-epochs", 1, "--out", out / "rem.capmodel"
    )
    run("rem", folder / "a.edf", "--model", out / "rem.capmodel", "--out", out)
    face = {}
    for path in sorted(out.glob("*.*sv")):
        face[path.name] = " ".join(
            pd.read_csv(path, sep="\t" if path.suffix == ".tsv" else ",", nrows=1)
        )
    for path in sorted(out.glob("*.json")):
        content = json.loads(path.read_text())
        face[path.name] = " ".join(content)
        for key in ("agreement", "results", "by_stage"):
            if inner := content.get(key):
                face[f"{path.name}: {key}"] = " ".join(
                    inner[0] if isinstance(inner, list) else inner
                )
    return face


def test_python_names_and_signatures():
    assert python_face() == json.loads(PINNED.read_text())["python"]


def test_flags_and_defaults():
    assert command_face() == json.loads(PINNED.read_text())["commands"]


@pytest.mark.slow
def test_output_columns_and_keys(cli, folder, tmp_path):
    assert output_face(cli, folder, tmp_path) == json.loads(PINNED.read_text())["outputs"]


@pytest.mark.parametrize("title", COMMANDS)
def test_help_has_an_example_and_explains_every_flag(title):
    assert "Example: " in COMMANDS[title].epilog and title.split()[-1] in COMMANDS[title].epilog
    for parameter in COMMANDS[title].params:
        assert parameter.help
        # Any other default is printed from its value.
        if parameter.opts[0].startswith("--") and parameter.default is None:
            assert parameter.required or "Default: " in parameter.help, parameter.name


def test_help_loads_no_scientific_library():
    command = [sys.executable, "-X", "importtime", "-m", "cap_features", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert (
        "k-complexes" in result.stdout and "typer" in result.stderr and "numpy" not in result.stderr
    )


def test_every_public_name_is_documented():
    docs = Path(__file__).parents[1] / "docs"
    reference = (docs / "api.md").read_text(encoding="utf-8")
    assert [
        name for module in MODULES for name in module.__all__ if f"`{name}" not in reference
    ] == []
    assert all(
        inspect.getdoc(getattr(module, name)) for module in MODULES for name in module.__all__
    )
