"""Tables without times: one row an epoch, from the recording's start."""

import re
from dataclasses import replace

import numpy as np

from cap_features._labels import parse_code, parse_label, resembles_a_stage
from cap_features.errors import InputError
from cap_features.io.scorings._coding import CodeTable
from cap_features.io.scorings._listing import GIVE_A_KNOWN_FORM, Mark, on_lines
from cap_features.io.scorings._source import Source
from cap_features.io.scorings._timed_rows import CUT
from cap_features.io.scorings.tables._columns import Column
from cap_features.io.scorings.tables._layout import Table


def list_epochs(table: Table, label: Column, source: Source) -> list[Mark]:
    """Return a mark for each row, one epoch after another from second 0."""
    length = source.options.epoch_length
    check_stated_length(table, length)
    _refuse_prose(label, source.options.coding)
    texts = dict(zip((line for line, _ in table.rows), label.cells, strict=True))
    if _begins_with_its_heading(label, source):
        del texts[table.rows[0][0]]
        table = replace(table, header=table.rows[0], rows=table.rows[1:])
    else:
        _note_doubtful_first_line(table, label, source)
    texts |= dict.fromkeys(_blank_epochs(table, source), "")
    return [
        Mark(index * length, length, texts[line].replace(CUT, ""), line)
        for index, line in enumerate(sorted(texts))
    ]


def _begins_with_its_heading(label: Column, source: Source) -> bool:
    """Return whether the first row is really a heading, which makes one epoch too many.

    A heading such as ``V1``, or pandas's ``0``, looks like a damaged epoch.
    """
    first = label.cells[0]
    is_odd = parse_label(first) is None and not (
        label.holds_codes and parse_code(first) is not None
    )
    if source.recording is None or not is_odd or label.distinct[first] != 1 or len(label.cells) < 2:
        return False
    return len(label.cells) - 1 >= source.recording.duration / source.options.epoch_length


def _note_doubtful_first_line(table: Table, label: Column, source: Source) -> None:
    """Note a first line that may be a heading or an epoch, which moves the night by one epoch."""
    if source.recording is None or table.header:
        return
    surplus = len(label.cells) - source.recording.duration / source.options.epoch_length
    title = [cell for _, cells in table.title for cell in cells]
    if len(title) == 1 and title[0].isalpha() and -2 < surplus <= -1:
        source.notes.append(
            f"it is one epoch short, and its first line, {title[0][:40]!r}, was taken for a "
            "heading. If that is an unscored epoch, write ? there"
        )
    elif not title and label.cells[0] == "0" and surplus == 1:
        source.notes.append(
            "it is one epoch too long. If its first line, 0, is the heading that pandas writes, "
            "delete that line"
        )


def check_stated_length(table: Table, length: float) -> None:
    """Refuse a table whose title states an epoch length other than ``length`` seconds."""
    for _, cells in table.title:
        stated = re.match(
            r"(?i)\W*epoch\W?(?:length|duration|size)?\W*(?:\(s\w*\)|in s\w*)?\W*(\d+)\b",
            " ".join(cells),
        )
        if stated and int(stated[1]) != length:
            raise InputError(
                f"its title gives epochs of {stated[1]} s, not {length:g}. Give --epoch-length "
                f"{stated[1]} (epoch_length= in Python)."
            )


def _blank_epochs(table: Table, source: Source) -> list[int]:
    """Return the numbers of the empty lines that are unscored epochs rather than padding.

    The recording's length can tell them apart. Where it does not, the table may be refused.
    """
    top = [line for line, _ in (*table.title, *filter(None, [table.header]))]
    lines = [line for line, _ in table.rows]
    taken = {line for line, _ in source.rows}
    blanks = [line for line in range(max(top, default=0) + 1, lines[-1]) if line not in taken]
    inner = [line for line in blanks if line > lines[0]]
    steps = np.diff(lines)
    if not blanks or (len(steps) > 2 and steps.min() > 1 and (steps == steps.min()).all()):
        return []
    if source.recording is not None:
        epochs = source.recording.duration / source.options.epoch_length
        trailing = max(source.line_count - lines[-1], 0)
        fits_without = abs(len(lines) - epochs) < 1
        fits_with = -1 - trailing < len(lines) + len(blanks) - epochs < 1
        if fits_without != fits_with:
            return blanks if fits_with else []
    if not inner and (source.recording is None or (top and len(blanks) <= 2)):
        return []
    raise InputError(
        f"it has empty lines ({on_lines(blanks)}), which may be unscored epochs or mere spacing. "
        "Write ? on those that are epochs, and delete the others."
    )


def _refuse_prose(label: Column, coding: CodeTable) -> None:
    def may_be_stage(text: str) -> bool:
        is_known = parse_label(text) or parse_code(text) is not None or text.casefold() in coding
        return bool(is_known or len(text) <= 3 or resembles_a_stage(text))

    known = sum(count for text, count in label.distinct.items() if may_be_stage(text))
    if known <= len(label.filled) / 2:
        raise InputError(f"most of its lines are not sleep stages. {GIVE_A_KNOWN_FORM}")
