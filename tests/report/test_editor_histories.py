"""Whatever a reviewer does, no accepted work disappears, and nothing seen is called blind.

The test keeps its own account, second by second, of what was reviewed, shown and marked.
"""

import os
import random
from itertools import count
from pathlib import Path

import pytest
from editor_driver import Editor

from cap_features._intervals import rows_of
from cap_features.io.scorings import read_review

pytestmark = pytest.mark.slow

HISTORIES = int(os.environ.get("CAP_EXAMPLES", "100")) // 33
# Seeds the choice of blind stretches, and has a save dialog that the test can turn on.
PREPARE = """{
    let seed = %d;
    Math.random = () => (seed = (seed * 16807 + 11) %% 2147483647) / 2147483647;
    const file = { write: async (text) => (window.written = text), close: async () => {} };
    window.showSaveFilePicker = async () => {
        if (!window.hasDialog) throw new DOMException("no", "SecurityError");
        return { name: "a_reviewed.tsv", createWritable: async () => file };
    };
}"""
# The lanes that the overview draws, and the marks that the editor lists.
SHOWN = """() => [
    [...document.querySelectorAll("#overview [data-lane]")].map(lane => lane.getAttribute("d")),
    [...phase.options].map(option => option.text),
    document.body.classList.contains("blind"),
]"""


def seconds_of(table):
    return {
        s for onset, length, _ in rows_of(table) for s in range(int(onset), int(onset + length))
    }


class Reviewer:
    def __init__(self, page, score, rng):
        self.score, self.rng, self.numbers = score, rng, count(1)
        self.editor = Editor(page)
        self.others = []
        self.seen = set()  # beside the model's marks
        self.blind_when_seen = set()  # of those, the ones that had been scored blind by then
        self.blind_so_far = set()  # worked on with the model hidden
        self.latest = None
        self.accepted = set()
        self.steps = []  # what was shown, and accepted, before each edit that may be undone
        self.look()

    @property
    def shown(self):
        return self.editor.page.evaluate(SHOWN)

    @property
    def window(self):
        start = self.editor.start
        return set(range(int(start + 0.999), int(start + 60)))

    def look(self):
        """Note what is on screen beside the model's marks, and how it stood when first shown."""
        fresh = set() if self.shown[2] else self.window - self.seen
        if fresh:
            self.seen |= fresh
            self.blind_when_seen |= fresh & self.blind_so_far

    def step(self, act, accepts=frozenset()):
        before = self.shown, set(self.accepted)
        if self.shown[2]:
            start = int(self.editor.start)
            self.blind_so_far |= set(range(start - 1, start + 61)) - self.seen
        act()
        self.accepted |= accepts
        self.steps.append(before)

    def accept(self):
        if self.shown[2]:  # the stretch may end within the page
            self.step(lambda: self.editor.accept(1))
        else:
            self.step(lambda: self.editor.accept(1), self.window)

    def mark(self):
        first = int(self.editor.start) + self.rng.randrange(3, 45)
        self.step(lambda: self.editor.drag(first, first + self.rng.randrange(3, 12)))

    def delete(self):
        self.editor.keys("n")
        self.look()
        self.step(lambda: self.editor.keys("Delete"))

    def move(self):
        self.editor.keys(self.rng.choice(["ArrowLeft", "ArrowRight"]))

    def undo(self):
        """It takes back at most one edit."""
        before = self.shown
        self.editor.keys("Control+z")
        if self.shown[0] != before[0]:
            while self.steps[-1][0][0] == before[0]:  # those that changed nothing to see
                self.steps.pop()
            shown, self.accepted = self.steps.pop()
            assert self.shown[0] == shown[0]

    def blind(self):
        self.editor.keys("b")

    def save(self):
        page = self.editor.page
        page.evaluate("() => { window.hasDialog = true; window.written = null; }")
        self.editor.keys("Control+s")
        page.wait_for_function("message.textContent.includes('Saved as')")
        Path("out/a_reviewed.tsv").write_text(page.evaluate("written"))
        page.evaluate("window.hasDialog = false")
        self.check(Path("out/a_reviewed.tsv"))

    def download(self):
        self.check(self.editor.save(f"a_reviewed ({next(self.numbers)}).tsv"))

    def check(self, path):
        self.latest = review = read_review(path)
        assert self.accepted <= seconds_of(review.spans)
        blind = seconds_of(review.spans[review.spans["label"] == "blind"])
        assert blind & self.seen <= self.blind_when_seen

    def rescore(self):
        review = self.score()["review"]
        if self.latest is not None:
            assert review["reviewed_time_s"] == self.latest.spans["duration"].sum()

    def keeping_all(self, act):
        before = self.shown
        act()
        self.editor.page.wait_for_function(
            f"before => JSON.stringify(({SHOWN})()) === JSON.stringify(before)", arg=before
        )
        assert not self.editor.page.is_visible("#versions")

    def reload(self):
        self.keeping_all(self.editor.reload)

    def other_tab(self):
        def switch():
            self.others.append(self.editor)
            if len(self.others) > 1:
                self.editor = self.others.pop(0)
            else:
                self.editor = Editor(self.editor.page.context.new_page())
            self.editor.page.bring_to_front()
            self.editor.keys("Escape")

        self.keeping_all(switch)


@pytest.mark.parametrize("seed", range(HISTORIES))
def test_any_history_keeps_accepted_work_and_calls_nothing_seen_blind(score, page, seed):
    rng = random.Random(seed)
    page.context.add_init_script(PREPARE % (seed + 1))
    reviewer = Reviewer(page, score, rng)
    weights = {"accept": 5, "mark": 4, "delete": 2, "move": 2, "undo": 4, "blind": 2, "save": 1}
    weights |= {"download": 2, "rescore": 1, "reload": 2, "other_tab": 2}
    for name in [*rng.choices(list(weights), list(weights.values()), k=45), "download", "rescore"]:
        getattr(reviewer, name)()
        reviewer.look()
