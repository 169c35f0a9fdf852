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


def blocks(page):
    return re.findall(
        r"^```(\w+)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


def commands(text):
    return [
        shlex.split(part, comments=True) for line in text.splitlines() for part in line.split("&&")
    ]


def has_examples(page):
    return any(language in ("python", "sh") for language, _ in blocks(page))


@pytest.mark.slow
@pytest.mark.parametrize("page", list(filter(has_examples, PAGES)), ids=lambda page: page.name)
@pytest.mark.filterwarnings("ignore::cap_features.InputWarning")
def test_examples_run(page, cli, folder, tmp_path):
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


def test_other_commands_use_real_flags():
    shown = [
        (" ".join(words[:2]).removeprefix("python "), words)
        for page in PAGES
        for language, text in blocks(page)
        if language == "bash"
        for words in commands(text)
    ]
    ours = [(title, words) for title, words in shown if title.startswith(("cap-", "experiments/"))]
    assert ours
    for title, words in ours:
        flags = {word for word in words if word.startswith("--")}
        assert flags <= {parameter.opts[0] for parameter in COMMANDS[title].params}, words


def test_links_lead_somewhere():
    targets = [
        page.parent / target
        for page in PAGES
        for target in re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert targets and [target for target in targets if not target.exists()] == []
