import shutil
import warnings
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from editor_driver import Editor

import cap_features as cf
from cap_features._intervals import rows_of

pytestmark = pytest.mark.slow

# A save dialog that takes so many milliseconds by the page's clock, and may fail at one step.
DIALOG = """([step, name, wait]) => {
    const reach = async (here) => { if (here === step) throw new DOMException("no", name); };
    const file = { write: async (text) => (window.written = text), close: () => reach("close") };
    performance.now = () => 0;
    window.showSaveFilePicker = async () => {
        performance.now = () => wait;
        await reach("dialog");
        return { name: "mine.tsv", createWritable: async () => file };
    };
}"""


def marks_in(name="a"):
    return rows_of(cf.read_scoring(f"out/{name}_events.tsv").a_phases)


def test_edits_by_mouse_and_keyboard_survive_and_count(score, page):
    before, model = cf.read_scoring("out/a_annotations.edf"), marks_in()
    gaps = [after[0] - onset - length for (onset, length, _), after in pairwise(model)]
    roomy = [i for i, gap in enumerate(gaps) if gap >= 16 and model[i][1] <= 14 and model[i][1] > 2]
    drawn, dragged, typed, retyped, deleted, spoiled = roomy[:6]
    editor, expected = Editor(page), dict(enumerate(model))
    ends = [onset + length for onset, length, _ in model]

    editor.show(spoiled)
    page.keyboard.down("Shift")
    editor.drag(ends[spoiled] + 3, ends[spoiled] + 12)
    page.keyboard.up("Shift")
    editor.show(deleted)
    editor.keys("Delete")
    del expected[deleted]
    editor.show(retyped)
    label = "A2" if model[retyped][2] != "A2" else "A3"
    editor.keys(label[1], "Delete", "Control+z", "Control+z", "Control+y")
    expected[retyped] = (*model[retyped][:2], label)
    editor.show(typed)
    cursor = int(model[typed][0] + model[typed][1] / 2 + 0.5)
    editor.keys("Escape", "3", *["Shift+ArrowRight"] * int(ends[typed] + 4 - cursor), "a")
    editor.keys(*["Shift+ArrowRight"] * 7, "e")
    expected["typed"] = (ends[typed] + 4, 7, "A3")
    editor.show(dragged)
    editor.drag(ends[dragged], ends[dragged] + 5)
    expected[dragged] = (model[dragged][0], model[dragged][1] + 5, model[dragged][2])
    editor.show(drawn)
    editor.drag(ends[drawn] + 10, ends[drawn] + 4)
    editor.keys("1")
    expected["drawn"] = (ends[drawn] + 4, 6, "A1")
    accepted = editor.start
    editor.keys("Enter")
    assert editor.start >= accepted + 59

    cards, asked = editor.cards, []
    page.on("dialog", lambda dialog: asked.append(dialog.type))
    page.reload()
    assert asked == ["beforeunload"] and editor.cards == cards
    review = editor.save()
    saved, summary = review.read_bytes(), score()

    assert marks_in() == sorted(expected.values()) and marks_in("a_model") == model
    artefact = [(ends[spoiled] + 3, 9, "artefact")]
    truth = cf.Scoring(before.stages, list(expected.values()), excluded=artefact)
    assert cf.cap_statistics(truth).items() <= summary.items()
    assert summary["model_cap_rate_percent"] == cf.cap_statistics(before)["cap_rate_percent"]
    events = pd.read_csv("out/a_events.tsv", sep="\t")
    own = events.loc[events["source"].str.startswith("Marked by a person"), "onset"]
    assert set(own) == {expected[key][0] for key in (retyped, dragged, "typed", "drawn")}
    assert pd.read_csv("out/cohort.csv")["reviewed_percent"][0] == pytest.approx(
        summary["reviewed_percent"]
    )

    page.reload()
    assert asked == ["beforeunload"] and editor.cards == cards
    assert f"{summary['reviewed_percent']:.1f} % of NREM" in page.inner_text("#progress")
    assert editor.save().read_bytes() == saved


def test_work_outlives_its_tab_and_goes_on_from_its_file(score, page, browser):
    editor = Editor(page)
    editor.keys("Delete", "Enter", "Enter")
    progress, other = page.inner_text("#progress"), page.context.new_page()
    page.close()
    editor = Editor(other)
    assert other.inner_text("#progress") == progress
    review = editor.save()

    with browser.new_context() as elsewhere:
        editor = Editor(elsewhere.new_page())
        assert editor.page.inner_text("#progress") != progress
        assert "was opened" in editor.open(review)
        assert editor.page.inner_text("#progress") == progress
        score("b")
        refusal = Editor(editor.page, "b").open(shutil.copy(review, "other.tsv"))
        assert "another night" in refusal and "name it b_reviewed.tsv" in refusal


def test_an_edited_table_of_events_can_be_taken_in(score, page):
    _, second, *rest = marks_in()
    table = pd.read_csv("out/a_events.tsv", sep="\t")[1:]
    table.loc[1, "duration"] += 1
    table.to_csv("edited.csv", sep=";", index=False, decimal=",", encoding="utf-16")
    editor = Editor(page)
    assert "was opened" in editor.open("edited.csv")
    editor.save()
    score(), score("b")
    assert marks_in() == [(second[0], second[1] + 1, second[2]), *rest]
    assert "not opened" in editor.open("out/b_events.tsv")


def test_least_certain_marks_come_first(score, page):
    events = pd.read_csv("out/a_events.tsv", sep="\t").sort_values("confidence", kind="stable")
    editor = Editor(page)
    editor.keys("u")
    onset = events["onset"].iloc[0]
    assert (
        editor.start <= onset < editor.start + 60
        and page.evaluate("phase.selectedIndex") == events.index[0]
    )
    others = events[
        (events["onset"] + events["duration"] <= editor.start)
        | (events["onset"] >= editor.start + 60)
    ]
    editor.keys("Enter")
    assert page.evaluate("phase.selectedIndex") == others.index[0]


def test_blind_scoring_shows_nothing_of_the_model_and_is_recorded(score, page):
    editor = Editor(page)
    seen = editor.start
    editor.keys("b")
    page.reload()
    start = editor.start
    assert abs(start - seen) >= 60 and "CAP rate" not in page.inner_text("main")
    assert not page.is_visible("#overview") and page.locator("#phase option").count() == 0
    editor.drag(start + 10, start + 18)
    editor.keys("Enter", "Enter", "Enter")
    later = int(editor.start) + 10
    editor.drag(later, later + 5)  # in the next stretch, which is not accepted
    editor.save()
    review = score()["review"]
    assert (review["blind_time_s"], review["reviewed_time_s"]) == (185, 185)
    found = np.zeros(1800, bool)
    for onset, length, _ in marks_in("a_model"):
        found[int(onset) : int(onset + length)] = True
    hits, all_found = found[int(start) + 10 :][:8].sum(), found[int(start) :][:180].sum()
    more = found[later:][:5].sum()
    f1 = 2 * (hits + more) / (13 + all_found + more)
    assert review["agreement"]["blind"]["f1"] == pytest.approx(f1)

    editor.keys("b")
    editor.show([mark[0] for mark in marks_in()].index(start + 10))
    editor.keys("Delete")
    editor.save()
    assert score()["review"]["blind_time_s"] <= 5


def test_negative_is_up_until_it_is_switched(page, tmp_path, people):
    recording, scoring = people[0]
    signal = recording.signal / 10
    signal[np.arange(len(signal)) % 128 < 10] -= 100
    report = tmp_path / "night.html"
    with warnings.catch_warnings(action="ignore"):
        cf.write_report(cf.Recording(signal, 128), cf.Scoring(scoring.stages), report)
    page.goto(report.as_uri())
    ink = """top => eeg.getContext("2d").getImageData(100, top, eeg.width - 200, 30).data
        .filter((red, i, row) => i % 4 == 0 && red < 150 && row[i + 3] > 100).length"""
    assert page.evaluate(ink, 100) > 3 * page.evaluate(ink, 200)
    page.click("#polarity")
    assert page.evaluate(ink, 200) > 3 * page.evaluate(ink, 100)


def test_work_is_called_saved_only_once_it_is_written(small_editor, page):
    small_editor.keys("Delete")
    for dialog, said in [
        (["dialog", "AbortError", 2000], "cancelled"),
        (["close", "QuotaExceededError", 2000], "could not be written"),
        (["dialog", "SecurityError", 2000], "download"),
        (["dialog", "AbortError", 5], "download"),
        ([None, None, 2000], "Saved as mine.tsv"),
    ]:
        page.evaluate(DIALOG, dialog)
        small_editor.keys("Control+s")
        assert said in page.inner_text("#message")
        assert bool(page.inner_text("#unsaved")) == bool(dialog[0])
    assert page.evaluate("written").startswith("onset\tduration")


def test_a_download_that_never_arrived_loses_no_work(score, page):
    editor = Editor(page)
    editor.keys("Delete")
    editor.save().unlink()
    Path("out/a_reviewed.tsv").write_text("onset\tduration\ttrial_type\n1500\t60\treviewed\n")
    score()
    editor.reload()
    page.locator("#versions li", has_text="Not in the night's results").locator("button").click()
    assert page.locator("#phase option").count() == len(marks_in("a_model")) - 1
    assert page.inner_text("#unsaved")


def test_keys_work_on_other_layouts(small_editor, page):
    press = """([key, code, ctrlKey]) => {
        eeg.dispatchEvent(new KeyboardEvent("keydown", { key, code, ctrlKey, bubbles: true }));
        return phase.value;
    }"""
    for key, code, control, shown in [
        ("т", "KeyN", False, "2 of 2: A3"),  # Russian
        ("π", "KeyP", False, "1 of 2: A3"),  # Greek
        ("é", "Digit2", False, "1 of 2: A2"),  # AZERTY
        ("&", "Digit1", False, "1 of 2: A1"),
        ("n", "KeyL", False, "2 of 2: A3"),  # Dvorak
        ("l", "KeyP", False, "2 of 2: A3"),
        (";", "KeyZ", True, "2 of 2: A3"),
    ]:
        assert page.evaluate(press, [key, code, control]).startswith(shown)
    page.evaluate(press, ["я", "KeyZ", True])
    assert "A2" in page.text_content("#phase")
