"""A package's ``__init__.py`` is its door: the names that other packages may use.

A door lists them once, as imports under ``if TYPE_CHECKING:``, where type checkers and
``lint-imports`` see them. Each is really imported on first use, so that taking a light name from
a package does not load its heavy ones.
"""

import ast
import inspect
import sys
from collections.abc import Callable
from importlib import import_module


def lazy_door(package: str) -> Callable[[str], object]:
    """The package's ``__getattr__``."""
    homes = door_names(package)

    def load(name: str) -> object:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return getattr(import_module(homes[name]), name)

    return load


def door_names(package: str) -> dict[str, str]:
    """Each listed name, and the module that it comes from."""
    source = ast.parse(inspect.getsource(sys.modules[package]))
    listing = next(statement for statement in source.body if isinstance(statement, ast.If))
    return {
        alias.name: str(statement.module)
        for statement in listing.body
        if isinstance(statement, ast.ImportFrom)
        for alias in statement.names
    }
