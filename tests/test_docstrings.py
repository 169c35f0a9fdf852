"""Every public name explains its parameters and its result, with an example that runs."""

import doctest
import inspect
import re
import shutil

import pytest
from test_public_face import MODULES

PUBLIC = {name: getattr(module, name) for module in MODULES for name in module.__all__}
METHODS = {
    f"{name}.{key}": getattr(value, key)
    for name, value in PUBLIC.items()
    for owner in getattr(value, "__mro__", ())
    if owner.__module__.startswith(("cap_features", "filterbank_design"))
    for key in vars(owner)
    if not key.startswith(("_", "set_")) and callable(getattr(value, key))
}
DESCRIBED = {
    name: value
    for name, value in (PUBLIC | METHODS).items()
    if not (inspect.isclass(value) and issubclass(value, Exception))
}
WITH_EXAMPLE = PUBLIC | {name: m for name, m in METHODS.items() if ">>>" in inspect.getdoc(m)}


@pytest.mark.parametrize("name", DESCRIBED)
def test_parameters_and_result_are_described(name):
    text, signature = inspect.getdoc(DESCRIBED[name]), inspect.signature(DESCRIBED[name])
    entries = re.findall(r"^(\w+(?:, \w+)*)(?: : .*)?$", text, re.MULTILINE)
    assert set(signature.parameters) - {"self"} <= set(", ".join(entries).split(", "))
    if not inspect.isclass(DESCRIBED[name]) and signature.return_annotation is not None:
        assert "Returns\n-------" in text


@pytest.mark.slow
@pytest.mark.parametrize("name", WITH_EXAMPLE)
def test_example_gives_what_it_shows(name, folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for suffix in ("edf", "txt"):
        shutil.copy(folder / f"a.{suffix}", f"night.{suffix}")
    example = doctest.DocTestParser().get_doctest(
        inspect.getdoc(WITH_EXAMPLE[name]), {}, name, name, 0
    )
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    failed, attempted = runner.run(example)
    assert attempted and not failed
