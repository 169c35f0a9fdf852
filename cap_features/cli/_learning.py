"""Commands that extract features, and train, test and explain models."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from cap_features import nights as sources, workflows
from cap_features._parallel import cluster
from cap_features._progress import tell
from cap_features._settings import (
    DEFAULT_EPOCH_LENGTH,
    EXPLAINED_ROWS,
    PAPER_RATE,
    ArchitectureName,
    ClassifierName,
    Scaling,
    TaskName,
)
from cap_features.cli import _options as o
from cap_features.cli._output import print_facts, print_outcome


class ModelKind(StrEnum):
    night = "night"
    phase = "phase"
    subtype = "subtype"
    scalogram = "scalogram"
    k_complex = "k-complex"
    rem = "rem"


def features(
    nights: o.NightsOrFeatures,
    out: o.OutFile = Path("features.csv"),
    rate: o.Rate = PAPER_RATE,
    channel: o.Channel = None,
    unit: o.Unit = None,
    coding: o.CodingText = None,
    epoch_length: o.EpochLength = DEFAULT_EPOCH_LENGTH,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    columns: o.ColumnRoles = None,
    times: o.TimeKind = None,
    ecg: o.Ecg = None,
    subject_column: o.SubjectColumn = None,
    scaling: o.ScalingName = Scaling.minmax,
) -> None:
    """Write the 18 wavelet-Hjorth features of every labelled 2 s epoch as a table.

    Example: cap-features features data --out features.csv
    """
    options = sources.ReadOptions(
        channel=channel,
        unit=unit,
        coding=coding,
        epoch_length=epoch_length,
        columns=columns,
        times=times,
        ecg=ecg,
        subject_column=subject_column,
    )
    with cluster(scheduler):
        epochs = workflows.write_features(
            nights, options, out, rate=rate, scaling=scaling.value, jobs=jobs
        )
    typer.echo(f"{len(epochs.y):,} epochs of {epochs.origin} data in {out}")


def train(
    nights: Annotated[
        list[Path] | None,
        typer.Argument(help="Nights with marks to learn from: files, folders or manifests."),
    ] = None,
    out: o.OutFile = Path("model.capmodel"),
    kind: Annotated[
        ModelKind,
        typer.Option(
            help="night: a scorer of whole nights, for score --model. phase, subtype: a classifier "
            "of 2 s epochs, as A or B, or as A1, A2 or A3. The others are neural networks."
        ),
    ] = ModelKind.night,
    cohort: Annotated[
        str | None,
        o.option(
            "NAME",
            "Download a cohort of the CAP Sleep Database, such as healthy, and train on "
            "it (for --kind rem, of Sleep-EDF). Default: train on the nights given.",
        ),
    ] = None,
    data: Annotated[
        Path,
        o.folder("Where the cohort is, or is downloaded to."),
    ] = Path("data"),
    url: o.Url = None,
    classifier: o.Classifier = ClassifierName.knn,
    rate: o.Rate = PAPER_RATE,
    architecture: Annotated[
        ArchitectureName, typer.Option(help="The network, for --kind scalogram.")
    ] = ArchitectureName.mobilenet_v2,
    weights: o.Weights = "imagenet",
    max_epochs: o.MaxEpochs = None,
    max_windows: o.MaxWindows = None,
    device: o.Device = "auto",
    channel: o.Channel = None,
    unit: o.Unit = None,
    coding: o.CodingText = None,
    epoch_length: o.EpochLength = DEFAULT_EPOCH_LENGTH,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    columns: o.ColumnRoles = None,
    times: o.TimeKind = None,
    ecg: o.Ecg = None,
    subject_column: o.SubjectColumn = None,
    scaling: o.ScalingName = Scaling.minmax,
) -> None:
    """Train a model on scored nights, and store in it how well it does on unseen people.

    To learn from reviewed nights, give their output folder after the recordings.

    Example: cap-features train --cohort healthy --out scorer.capmodel
    """
    if bool(nights) == bool(cohort):
        raise typer.BadParameter("give either scored nights or --cohort.")
    from cap_features._training_record import training_of

    settings = workflows.TrainSettings(
        kind=kind.value,
        classifier=classifier.value,
        rate=rate,
        scaling=scaling.value,
        architecture=architecture.value,
        weights=o.weights_of(weights),
        max_windows=max_windows,
        max_epochs=max_epochs,
        device=device,
    )
    if cohort:
        nights = workflows.fetched_cohort(
            "sleep-edf" if kind == "rem" else "cap", cohort, data, url, tell
        )
    options = sources.ReadOptions(
        channel=channel,
        unit=unit,
        coding=coding,
        epoch_length=epoch_length,
        columns=columns,
        times=times,
        ecg=ecg,
        subject_column=subject_column,
    )
    with cluster(scheduler):
        model = workflows.train_and_save(nights or [], settings, options, out, jobs)
    training = training_of(model)
    print_facts(training)
    if "subject_wise" in training:
        typer.echo("On held-out subjects:")
        print_facts(training["subject_wise"])
    typer.echo(f"Model: {out}")


def evaluate(
    inputs: o.NightsOrFeatures,
    out: o.OutFolder = Path("results"),
    task: o.Task = TaskName.phase,
    classifiers: o.Classifiers = None,
    folds: Annotated[
        int, o.option("N", "How many folds; by subject, at most one a person.", min=2)
    ] = 10,
    tune: o.Tune = False,
    rate: o.Rate = PAPER_RATE,
    channel: o.Channel = None,
    unit: o.Unit = None,
    coding: o.CodingText = None,
    epoch_length: o.EpochLength = DEFAULT_EPOCH_LENGTH,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    columns: o.ColumnRoles = None,
    times: o.TimeKind = None,
    ecg: o.Ecg = None,
    subject_column: o.SubjectColumn = None,
    scaling: o.ScalingName = Scaling.minmax,
) -> None:
    """Cross-validate classifiers of 2 s epochs, on unseen people and on everyone's pooled.

    Example: cap-features evaluate features.csv --task subtype --classifier knn
    """
    options = sources.ReadOptions(
        channel=channel,
        unit=unit,
        coding=coding,
        epoch_length=epoch_length,
        columns=columns,
        times=times,
        ecg=ecg,
        subject_column=subject_column,
    )
    with cluster(scheduler):
        outcome = workflows.evaluate_files(
            inputs,
            options,
            out,
            task=task.value,
            classifiers=o.names_of(classifiers),
            folds=folds,
            tune=tune,
            rate=rate,
            scaling=scaling.value,
            jobs=jobs,
        )
    print_outcome(outcome)


def explain(
    inputs: o.NightsOrFeatures,
    out: o.OutFolder = Path("results"),
    task: o.Task = TaskName.phase,
    classifier: o.Classifier = ClassifierName.knn,
    model: Annotated[
        Path | None,
        o.option("FILE", "A model from cap-features train. Default: train one on the inputs."),
    ] = None,
    max_rows: Annotated[
        int, o.option("N", "Predictions to explain: of --model, or of each of five folds.", min=2)
    ] = EXPLAINED_ROWS,
    rate: o.Rate = PAPER_RATE,
    channel: o.Channel = None,
    unit: o.Unit = None,
    coding: o.CodingText = None,
    epoch_length: o.EpochLength = DEFAULT_EPOCH_LENGTH,
    jobs: o.Jobs = None,
    columns: o.ColumnRoles = None,
    times: o.TimeKind = None,
    ecg: o.Ecg = None,
    scaling: o.ScalingName = Scaling.minmax,
    subject_column: o.SubjectColumn = None,
) -> None:
    """Rank a model's features with SHAP, or map a scalogram network with Grad-CAM++.

    Without --model, the ranking is of people unseen in training, with intervals over them.

    Example: cap-features explain features.csv --classifier knn --out results
    """
    options = sources.ReadOptions(
        channel=channel,
        unit=unit,
        coding=coding,
        epoch_length=epoch_length,
        columns=columns,
        times=times,
        ecg=ecg,
        subject_column=subject_column,
    )
    if model:
        outcome = workflows.explain_saved(model, inputs, options, out, max_rows=max_rows, jobs=jobs)
    else:
        outcome = workflows.explain_new(
            inputs,
            options,
            out,
            task=task.value,
            classifier=classifier.value,
            rate=rate,
            scaling=scaling.value,
            max_rows=max_rows,
            jobs=jobs,
        )
    print_outcome(outcome)
