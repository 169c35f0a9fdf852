"""Commands that score nights and read scorings."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, cast

import typer

from cap_features import evaluation, nights as sources, report
from cap_features._parallel import cluster
from cap_features._progress import tell
from cap_features._settings import (
    BY_SCORING,
    DEFAULT_DETECTOR,
    DEFAULT_EPOCH_LENGTH,
    DEFAULT_SENSITIVITY,
    MarkerName,
    RuleSet,
)
from cap_features.cli import _options as o
from cap_features.cli._output import (
    print_facts,
    print_json,
    print_reading,
    print_table,
    tell_warning,
)
from cap_features.errors import Note
from cap_features.workflows import score as scoring

if TYPE_CHECKING:
    import pandas as pd

_MOST_NAMES = 5
_HEADLINE = [
    "name",
    "cap_rate_percent",
    "cap_time_s",
    "nrem_time_s",
    "sequence_count",
    "a_count",
    "a_index_per_hour",
]


def score(
    nights: o.Nights,
    out: o.OutFolder,
    hypnogram: o.HypnogramPath = None,
    channel: o.Channels = None,
    model: Annotated[
        Path | None,
        o.option("FILE", "A model from cap-features train. Default: the built-in detector."),
    ] = None,
    sensitivity: o.Sensitivity = DEFAULT_SENSITIVITY,
    rules: o.Rules = RuleSet.terzano,
    expert: o.Expert = None,
    age: Annotated[
        float | None,
        o.option(
            "YEARS", "The sleeper's age, for the published norm. Default: unknown.", min=0, max=130
        ),
    ] = None,
    unit: o.Unit = None,
    coding: o.CodingText = None,
    epoch_length: o.EpochLength = DEFAULT_EPOCH_LENGTH,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    columns: o.ColumnRoles = None,
    times: o.TimeKind = None,
    ecg: o.Ecg = None,
    group: o.Group = None,
    bids: Annotated[
        bool, typer.Option("--bids", help="Lay out --out as a BIDS derivative.")
    ] = False,
    detector: Annotated[
        MarkerName | None,
        typer.Option(
            help="Which built-in detector: 0.2 gives the marks of release 0.2, for a study in "
            "progress. With none, the night's own A-phases are the result, or you mark them in its "
            f"report. Default: {DEFAULT_DETECTOR}."
        ),
    ] = None,
    events: o.Events = None,
    lights_off: o.LightsOff = None,
    lights_on: o.LightsOn = None,
    subject_column: o.SubjectColumn = None,
    reference: o.Reference = None,
    visit: o.Visit = None,
    adjust: o.Adjust = None,
    show: Annotated[
        list[str] | None,
        o.option(
            "CHANNEL",
            "Add this channel, unprocessed, to the report's editor; may be repeated. Default: only "
            "the scored EEG.",
        ),
    ] = None,
) -> None:
    """Find A-phases and CAP statistics in whole nights, with a report for each.

    Running the same command again resumes it, and takes in the corrections that you saved from a
    report into --out or beside the recording.

    Example: cap-features score night.edf --hypnogram night.txt --out out
    """
    if model and detector:
        raise typer.BadParameter("--detector chooses a built-in detector; give that or --model.")
    if detector == MarkerName.none and sensitivity != DEFAULT_SENSITIVITY:
        raise typer.BadParameter(
            "--sensitivity is a detector's, and with none there is no use for it."
        )
    question = _question(group, reference, visit, adjust)
    found = _with_expert(sources.find_nights(nights, hypnogram, subject_column), expert, age)
    found = _around(found, events, lights_off, lights_on)
    options = sources.ReadOptions(
        channel=channel,
        unit=unit,
        coding=coding,
        epoch_length=epoch_length,
        columns=columns,
        times=times,
        ecg=ecg,
    )
    settings = scoring.ScoreSettings(
        options,
        model and model.absolute(),
        sensitivity,
        rules.value,
        detector and detector.value,
        tuple(dict.fromkeys(show or ())),
    )
    with cluster(scheduler):
        result = scoring.score_cohort(
            found, settings, out, jobs=jobs, protected=tuple(nights), question=question, bids=bids
        )

    table = result.cohort.table
    scored = table[table["status"] == "scored"]
    _tell_warnings([row for row in result.cohort.rows if row.summary])
    for error in table["error"].dropna():
        tell(f"Error: {error}")
    if result.reused:
        tell(f"{result.reused} of {len(table)} nights were already scored with these settings.")
    _print_design(result.cohort, typer.echo)
    if not scored.empty:
        reviewed = ["reviewed_percent"] if scored["reviewed_percent"].gt(0).any() else []
        print_table(scored[[*_HEADLINE, "channel", "quality", "data", *reviewed]])
        _print_account(scored)
        _print_comparison(result.cohort)
        if not result.agreement.empty:
            typer.echo("\nThe model against the reviewer:")
            print_table(result.agreement.iloc[:, :6])
        page = result.report.name if len(table) > 1 else f"{table['name'].iloc[0]}_report.html"
        typer.echo(f"Report: {out / result.report.relative_to(out.absolute()).with_name(page)}")
        if not bids and scoring.is_bids(found):
            tell("These recordings have BIDS names: --bids would write a BIDS derivative.")
    raise typer.Exit(int(len(scored) < len(table)))


def check(
    nights: o.Nights,
    hypnogram: o.HypnogramPath = None,
    channel: o.Channels = None,
    expert: o.Expert = None,
    unit: o.Unit = None,
    coding: o.CodingText = None,
    epoch_length: o.EpochLength = DEFAULT_EPOCH_LENGTH,
    columns: o.ColumnRoles = None,
    times: o.TimeKind = None,
    json: o.Json = False,
    jobs: o.Jobs = None,
    ecg: o.Ecg = None,
    events: o.Events = None,
    lights_off: o.LightsOff = None,
    lights_on: o.LightsOn = None,
    subject_column: o.SubjectColumn = None,
) -> None:
    """Show how each night would be read, without scoring it or writing anything.

    The exit status is 1 if any night would be refused.

    Example: cap-features check nights --hypnogram hypnograms
    """
    found = _with_expert(sources.find_nights(nights, hypnogram, subject_column), expert, None)
    found = _around(found, events, lights_off, lights_on)
    results = scoring.check_nights(
        found,
        sources.ReadOptions(
            channel=channel,
            unit=unit,
            coding=coding,
            epoch_length=epoch_length,
            columns=columns,
            times=times,
            ecg=ecg,
        ),
        jobs,
    )
    refused = [result for result in results if result.error]
    if json:
        print_json(list(map(vars, results)))
    else:
        for result in results:
            print_reading(result)
        typer.echo(f"{len(results) - len(refused)} of {len(results)} night(s) can be scored.")
    for result in refused:
        tell(f"Error: {result.error}")
    raise typer.Exit(int(bool(refused)))


def _with_expert(
    found: "list[sources.NightFiles]", expert: Path | None, age: float | None
) -> "list[sources.NightFiles]":
    if expert is None and age is None:
        return found
    if len(found) > 1:
        raise typer.BadParameter("--expert and --age are for one night; use a manifest for more.")
    (night,) = found
    marks = expert.absolute() if expert else night.expert
    return [replace(night, expert=marks, age=night.age if age is None else age)]


def _around(
    nights: "list[sources.NightFiles]", events: list[Path] | None, off: str | None, on: str | None
) -> "list[sources.NightFiles]":
    """Give the nights the flags' events and lights. A manifest's own lights come first."""
    if events and len(nights) > 1:
        raise typer.BadParameter("--events is for one night; use a manifest's column for more.")
    files = tuple(path.absolute() for path in events or ())
    return [
        replace(
            night,
            events=night.events + files,
            lights_off=night.lights_off or off,
            lights_on=night.lights_on or on,
        )
        for night in nights
    ]


def _question(
    group: str | None, reference: str | None, visit: str | None, adjust: list[str] | None
) -> "evaluation.GroupQuestion | None":
    if group is not None:
        return evaluation.GroupQuestion(group, reference, visit, tuple(adjust or ()))
    if reference is not None or visit is not None or adjust:
        raise typer.BadParameter("--reference, --visit and --adjust are for groups; give --group.")
    return None


def _print_account(nights: "pd.DataFrame") -> None:
    """Say what became of the marks, if any were a scoring's own or did not count."""
    marks = nights[["marks_read_count", "a_count"]].astype(float).dropna()
    if (nights["marks_source"] == BY_SCORING).any() or (marks.nunique(axis=1) > 1).any():
        typer.echo(report.account_sentence(nights))


def _print_comparison(cohort: "scoring.Cohort") -> None:
    if cohort.groups:
        for table in report.group_tables(cohort.table, cohort.groups):
            typer.echo(f"\n{table.title}")
            print_table(table.printed)
        typer.echo()


def _print_design(cohort: "scoring.Cohort", say: Callable[[str], None]) -> None:
    if cohort.groups:
        lines = report.design_lines(cohort.table, cohort.groups.design)
        say("\n  ".join(["The design, as it was understood:", *lines]) + "\n")


def _tell_warnings(rows: "list[scoring.CohortRow]") -> None:
    """Tell each warning once, with its nights unless it is about all of them or names its own."""
    nights_by_note: dict[Note, list[str]] = {}
    for row in rows:
        for note in row.notes:
            nights_by_note.setdefault(note, []).append(row.night.name)
    for note, names in nights_by_note.items():
        if len(names) >= len(rows) or names[0] in note.about:
            tell_warning(note)
        else:
            shown = names if len(names) <= _MOST_NAMES else [*names[:_MOST_NAMES], "..."]
            tell_warning(note, f" ({', '.join(shown)})")


def stats(
    scorings: Annotated[
        list[Path],
        typer.Argument(
            help="Scorings (files of stages and A-phases), folders of them, or manifests."
        ),
    ],
    rules: o.Rules = RuleSet.terzano,
    json: o.Json = False,
    coding: o.CodingText = None,
    epoch_length: o.EpochLength = DEFAULT_EPOCH_LENGTH,
    columns: o.ColumnRoles = None,
    times: o.TimeKind = None,
    out: Annotated[
        Path | None,
        o.folder("Folder for a table and a report. Default: only print."),
    ] = None,
    group: o.Group = None,
    events: o.Events = None,
    lights_off: o.LightsOff = None,
    lights_on: o.LightsOn = None,
    subject_column: o.SubjectColumn = None,
    reference: o.Reference = None,
    visit: o.Visit = None,
    adjust: o.Adjust = None,
) -> None:
    """Print the CAP and sleep statistics of existing scorings; all of them with --json.

    Example: cap-features stats n1.txt n2.txt --rules physionet
    """
    if group and not out:
        raise typer.BadParameter("--group needs --out, for the comparison is in the report.")
    question = _question(group, reference, visit, adjust)
    import pandas as pd

    nights = _around(sources.find_scorings(scorings, subject_column), events, lights_off, lights_on)
    options = sources.ReadOptions(
        coding=coding, epoch_length=epoch_length, columns=columns, times=times
    )
    summaries, errors, cohort = scoring.existing_statistics(nights, options, rules.value, question)
    for error in errors:
        tell(f"Error: {error}")
    _print_design(cohort, tell if json else typer.echo)
    if json:
        print_json(summaries)
    elif summaries:
        table = pd.DataFrame(summaries)
        reviewed = ["reviewed_percent"] if table["reviewed_percent"].astype(float).any() else []
        quality = ["quality"] if table["quality"].notna().any() else []
        print_table(table[[*_HEADLINE, *quality, "data", *reviewed]])
        _print_account(table)
        _print_comparison(cohort)
    if out:
        protected = [*scorings, *(path for night in nights for path in night.inputs)]
        (tell if json else typer.echo)(f"Report: {scoring.write_cohort(cohort, out, protected)}")
    raise typer.Exit(int(bool(errors)))


def compare(
    reference: Annotated[
        Path, typer.Argument(help="The scoring to take as right, or a folder of them.")
    ],
    other: Annotated[
        Path, typer.Argument(help="Another of the same night, or a folder with the same names.")
    ],
    out: Annotated[Path | None, o.folder("Folder for a report. Default: only print.")] = None,
    rules: o.Rules = RuleSet.terzano,
    json: o.Json = False,
    coding: o.CodingText = None,
    epoch_length: o.EpochLength = DEFAULT_EPOCH_LENGTH,
    columns: o.ColumnRoles = None,
    times: o.TimeKind = None,
) -> None:
    """Measure the agreement between two scorings, or two cohorts of them.

    Example: cap-features compare n1.txt out/n1_annotations.edf
    """
    result = scoring.compare_files(
        reference,
        other,
        sources.ReadOptions(coding=coding, epoch_length=epoch_length, columns=columns, times=times),
        rules.value,
    )
    if json:
        print_json(result.as_json())
    else:
        import pandas as pd

        print_facts(result.as_json())
        limits = cast(dict[str, object], result.overall.get("bland_altman", {}))
        print_facts({f"cap_rate_{key}_points": value for key, value in limits.items()})
        subtypes = pd.DataFrame.from_dict(result.overall["subtype_confusion"], orient="index")
        print_table(subtypes.rename_axis("reference"))
    if out:
        (tell if json else typer.echo)(f"Report: {scoring.write_comparison(result, out)}")
