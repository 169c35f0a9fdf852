"""``python`` and ``sh`` blocks are run. ``bash`` blocks need outside data, so are only parsed.

A ``text`` block has lines that the command before it prints. A ``csv`` block is nights.csv.
"""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from test_public_face import COMMANDS

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return re.findall(
        r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


def commands(text):
    return [
        shlex.split(part, comments=True) for line in text.splitlines() for part in line.split("&&")
    ]


@pages
@pytest.mark.filterwarnings("ignore::cap_features.InputWarning")
def test_examples_run(page, cli, folder, tmp_path, undrawn):
    shutil.copytree(folder, tmp_path / "scored")
    for suffix in ("edf", "txt"):
        shutil.copy(folder / f"a.{suffix}", tmp_path / f"night.{suffix}")
    names, printed = {}, ""
    for language, text in blocks(page):
        if language == "python":
            exec(text, names)
        if language == "text":
            assert set(text.splitlines()) <= set(printed.splitlines())
        if language == "csv":
            (tmp_path / "nights.csv").write_text(text)
        for program, *arguments in commands(text) if language == "sh" else ():
            if program == "cap-features":
                printed = cli(*arguments).out
            elif program == "python":
                subprocess.run([sys.executable, *arguments], check=True)
            else:
                assert program in ("pip", "pytest")


@pages
def test_other_commands_use_real_flags(page):
    for words in (
        w for language, text in blocks(page) if language == "bash" for w in commands(text)
    ):
        title = " ".join(words[:2]).removeprefix("python ")
        if title.startswith(("cap-features", "experiments/")):
            flags = {word for word in words if word.startswith("--")}
            assert flags <= {parameter.opts[0] for parameter in COMMANDS[title].params}


@pages
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / target).exists()
