"""A MkDocs hook that makes the reference pages from the docstrings and from each ``--help``."""

import io
from contextlib import redirect_stdout, suppress
from importlib import import_module

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

from cap_features.cli import main
from cap_features.cli._app import COMMANDS

PUBLIC_MODULES = (
    "cap_features",
    "cap_features.deep",
    "cap_features.studies",
    "cap_features.cli",
    "filterbank_design",
)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    pages = {"commands": commands_page()} | {name: module_page(name) for name in PUBLIC_MODULES}
    for name, text in pages.items():
        files.append(File.generated(config, f"reference/{name}.md", content=text))
    return files


def module_page(name: str) -> str:
    entries = [f"::: {name}.{member}" for member in import_module(name).__all__]
    return "\n\n".join([f"# `{name}`", *entries])


def commands_page() -> str:
    sections = ["# Commands\n\nThis is what `cap-features COMMAND --help` prints."]
    for name in (command.__name__.replace("_", "-") for command in COMMANDS):
        with redirect_stdout(io.StringIO()) as printed, suppress(SystemExit):
            main([name, "--help"])
        sections.append(f"## {name}\n\n```text\n{printed.getvalue()}```")
    return "\n\n".join(sections)
