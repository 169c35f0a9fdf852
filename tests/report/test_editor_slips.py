"""Blind scoring stays blind, and a slip of the hand changes nothing unseen."""

import shutil
from pathlib import Path

import pytest
from editor_driver import Editor

from cap_features._intervals import rows_of
from cap_features.io.scorings import read_review

pytestmark = pytest.mark.slow


def test_hidden_results_say_why_on_screen_and_paper_and_can_be_shown(score, page):
    editor = Editor(page)
    editor.keys("b")
    editor.accept(3)
    editor.save()
    score()
    page.reload()
    for media in ("print", "screen"):
        page.emulate_media(media=media)
        assert "results are hidden" in page.inner_text("main") and not page.is_visible(".cards")
    page.click("#leave")
    assert page.is_visible(".cards") and "results are hidden" not in page.inner_text("main")


def test_nothing_of_the_model_shows_while_a_report_loads(small_editor, page):
    page.add_init_script("""new MutationObserver(() => {
        const cards = document.querySelector(".cards");
        window.wasShown ||= Boolean(cards?.checkVisibility({ visibilityProperty: true }));
    }).observe(document, { childList: true, subtree: true });""")
    small_editor.keys("b")
    page.reload()
    assert page.evaluate("wasShown") is False


def test_open_and_the_keys_for_marks_keep_the_model_hidden(score, page):
    editor = Editor(page)
    editor.accept(2)
    saved = editor.save()
    editor.keys("b")
    start = editor.start
    editor.open(saved)
    editor.keys("p", "n", "u")
    assert editor.start == start and page.locator("#phase option").count() == 0
    assert "Scoring blind" in editor.progress


def test_a_mark_that_runs_past_the_stretch_is_blind_too(score, page):
    editor = Editor(page)
    editor.keys("b")
    start = editor.start
    editor.keys("ArrowLeft")
    editor.drag(start - 6, start + 4)
    assert rows_of(read_review(editor.save()).spans) == [(start - 6, 10, "blind")]


def test_undo_does_not_cross_the_end_of_blind_scoring(score, page):
    editor = Editor(page)
    editor.keys("b")
    editor.drag(editor.start + 10, editor.start + 18)
    editor.keys("Enter", "ArrowLeft")
    made = editor.save().read_bytes()
    editor.keys("b", "Control+z", "b")
    start = editor.start
    editor.keys("Control+z", "Control+z")
    assert editor.start == start and editor.save().read_bytes() == made


def test_what_a_copy_of_the_report_has_shown_is_not_blind(small_editor, page):
    small_editor.keys("b")
    shutil.copy("out/a_report.html", "out/copy_report.html")
    Editor(page.context.new_page(), "copy").keys(*["ArrowRight"] * 8)
    page.wait_for_function("Object.values(localStorage).some(text => text.includes(':300}]'))")
    small_editor.accept(1)
    assert set(read_review(small_editor.save()).spans["label"]) == {"corrected"}


def test_a_double_click_accepts_one_page(small_editor, page):
    page.dblclick("#accept")
    assert rows_of(read_review(small_editor.save()).spans) == [(0, 60, "corrected")]


@pytest.mark.parametrize("key", ["Backspace", "1", "x", "a", "e", "Enter"])
def test_a_key_on_a_fresh_page_only_brings_the_eeg_into_view(small_editor, page, key):
    page.evaluate("scrollTo(0, 0)")
    small_editor.keys(key)
    box = page.locator("#eeg").bounding_box()
    assert not page.inner_text("#unsaved") and 0 <= box["y"] <= 720 - box["height"]


def test_a_mark_that_has_left_the_window_is_no_longer_selected(small_editor, page):
    small_editor.keys("w", "w")  # 15 s around the middle of the first two minutes
    small_editor.keys("Delete")
    assert not page.inner_text("#unsaved")


def test_shift_and_drag_from_an_edge_marks_an_artefact(small_editor, page):
    page.keyboard.down("Shift")
    small_editor.drag(25, 32)
    page.keyboard.up("Shift")
    review = read_review(small_editor.save())
    assert rows_of(review.artefacts) == [(25, 7, "artefact")] and review.marks.empty


def test_a_click_on_the_overview_brings_the_eeg_into_view(small_editor, page):
    page.evaluate("scrollTo(0, 0)")
    page.click("#overview", position={"x": 800, "y": 20})
    box = page.locator("#eeg").bounding_box()
    assert small_editor.start > 100 and 0 <= box["y"] <= 720 - box["height"]


def test_print_has_the_nights_name_on_each_page_and_nothing_to_click(cli, folder, page):
    name = "Zoë's & {x}"
    Path("nights.csv").write_text(f"recording,name\n{folder / 'a.edf'},{name}\n", "utf-8")
    cli("score", "nights.csv", "--out", "out")
    for report in (f"{name}_report.html", "cohort.html"):
        page.goto(Path("out", report).absolute().as_uri())
        page.emulate_media(media="print")
        assert "click" not in page.inner_text("main").lower()
        rules = page.evaluate("[...document.styleSheets[0].cssRules].map(rule => rule.cssText)")
        assert any("@top-left" in rule and page.title() in rule for rule in rules)
