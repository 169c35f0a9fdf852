"""A review over several sittings, tabs and browsers."""

import json
from pathlib import Path

import pandas as pd
import pytest
from editor_driver import Editor

from cap_features._intervals import total
from cap_features._lineage import id_of
from cap_features.io.scorings import read_review

pytestmark = pytest.mark.slow


@pytest.fixture
def other_page(browser):
    with browser.new_context(viewport={"width": 1280, "height": 720}) as context:
        yield context.new_page()


def test_work_after_the_last_scoring_is_there_at_the_next_sitting(score, page):
    editor = Editor(page)
    editor.accept(3)
    editor.save()
    score()
    editor.accept(6)
    whole, progress = editor.save().read_bytes(), editor.progress
    editor = Editor(page.context.new_page())
    page.close()
    assert editor.progress == progress and not editor.page.is_visible("#versions")
    assert "do not have yet" in editor.page.inner_text("#restored")
    assert editor.save().read_bytes() == whole


def test_undo_after_a_reload_takes_nothing_and_leaving_still_asks(score, page):
    editor = Editor(page)
    editor.accept(4)
    progress, asked = editor.progress, []
    editor.reload()
    editor.keys("Control+z")
    assert editor.progress == progress
    page.on("dialog", lambda dialog: asked.append(dialog.type))
    page.reload()
    assert asked == ["beforeunload"]


def test_a_later_review_from_another_browser_takes_over(score, page, other_page):
    first = Editor(page)
    first.keys("Delete")
    first.accept(3)
    saved = first.save()
    second = Editor(other_page)
    second.open(saved)
    second.show(0)
    second.keys("Delete")  # within the first one's pages, so that only the lineage can tell
    second.save("a_reviewed (1).tsv")
    summary = score()
    first.reload()
    assert f"{summary['cap_rate_percent']:.1f}" in " ".join(first.cards)
    assert first.progress == second.progress
    assert not page.is_visible("#versions") and not page.is_visible("#restored")
    assert page.locator("#phase option").count() == other_page.locator("#phase option").count()


def test_work_that_diverged_is_shown_at_the_top_until_one_is_chosen(score, page, other_page):
    mine, theirs = Editor(page), Editor(other_page)
    mine.keys("Delete")
    mine.accept(2)
    progress = mine.progress
    theirs.accept(5)
    theirs.save("a_reviewed (1).tsv")
    score()
    for _ in range(2):
        mine.reload()
        assert mine.progress == theirs.progress and page.locator("#versions li").count() == 2
        assert 0 <= page.locator("#versions").bounding_box()["y"] < 200
    page.locator("#versions button").last.click()
    assert mine.progress == progress and not page.is_visible("#versions")
    mine.keys("Control+z")
    assert page.locator("#versions li").count() == 2
    mine.keys("Control+y")
    kept = mine.save()
    assert score()["review"]["reviewed_time_s"] == total(read_review(kept).spans)
    mine.reload()
    assert not page.is_visible("#versions")


def test_opening_another_file_drops_nothing(score, page, other_page):
    mine, theirs = Editor(page), Editor(other_page)
    mine.keys("Delete")
    theirs.accept(2)
    mine.open(theirs.save())
    mine.reload()
    assert mine.progress == theirs.progress and page.locator("#versions li").count() == 2


def test_the_later_of_two_downloads_counts_whatever_it_changed(score, cli, folder, page):
    editor = Editor(page)
    editor.accept(3)
    editor.save("a_reviewed (9).tsv")
    count = score()["a_count"]
    editor.show(0)
    editor.keys("Delete")
    later = editor.save("a_reviewed.tsv")
    said = cli("score", folder / "a.edf", "--out", "out").err
    assert "not used" not in said and "set_aside" not in said
    assert pd.read_csv("out/cohort.csv")["a_count"][0] == count - 1

    # A spreadsheet may sort and re-encode either file. Once the earlier is edited, it is a rival.
    for path in Path("out").glob("a_reviewed*"):
        table = pd.read_csv(path, sep="\t", keep_default_na=False)
        table[::-1].to_csv(path, sep=";", index=False, encoding="utf-16")
    assert score()["a_count"] == count - 1
    earlier = Path("out/a_reviewed (9).tsv")
    text = earlier.read_text("utf-16")
    earlier.write_text(text + "1700;5;artefact\n", "utf-16")
    said = cli("score", folder / "a.edf", "--out", "out", status=1).err
    assert later.name in said and "neither holds" in said and "not used" not in said


def test_a_review_that_was_undone_altogether_replaces_its_earlier_file(score, page):
    editor = Editor(page)
    count = score()["a_count"]
    editor.keys("Delete")
    first = editor.save()
    editor.keys("Control+z")
    emptied = editor.save("a_reviewed (1).tsv")
    assert read_review(emptied).lineage == {id_of(read_review(first))}
    assert score()["a_count"] == count
    editor.reload()
    assert "was opened" in editor.open(emptied) and not page.is_visible("#versions")


def test_work_that_release_0_3_left_in_the_browser_is_restored(small_editor, page):
    work = {"marks": [], "artefacts": [], "spans": [{"onset": 0, "end": 30, "blind": False}]}
    old = {"work": work, "saved": "", "downloaded": None, "stretch": None, "place": 9, "scored": ""}
    page.evaluate(
        """text => {
            const [id] = JSON.parse(night.textContent).ids;
            localStorage[`cap-features ${id} ${location.pathname}`] = text;
        }""",
        json.dumps(old | {"seen": [{"onset": 0, "end": 300}]}),
    )
    small_editor.reload()
    assert "10.0 % of NREM" in small_editor.progress and page.inner_text("#unsaved")
    small_editor.keys("b")
    assert "No NREM sleep is left" in page.inner_text("#message")


def test_a_browser_that_cannot_store_keeps_its_work_from_another_tab(small_editor, page):
    other = Editor(page.context.new_page())
    page.evaluate("() => { Storage.prototype.setItem = () => { throw Error('full'); }; }")
    small_editor.keys("Delete")
    assert "cannot keep" in page.inner_text("#unsaved")
    other.keys("n", "Delete")
    page.wait_for_selector("#versions li >> nth=1")
