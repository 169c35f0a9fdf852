"""The command lines of the studies. Each gets its study as the context's object."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from cap_features import studies
from cap_features._parallel import cluster
from cap_features._settings import (
    FAULT_SIZES_UV,
    FURTHER_FAULT_SIZES_UV,
    HIGHEST_RATE,
    LOWEST_RATE,
    PAPER_RATE,
    ArchitectureName,
    ClassifierName,
    RuleSet,
)
from cap_features.cli import _options as o, _study_options as s
from cap_features.cli._output import print_outcome
from cap_features.datasets import STUDY_COHORTS
from cap_features.errors import InputError


def _phase_study(
    context: typer.Context,
    data: s.Data = None,
    simulated: s.Simulated = False,
    out: o.OutFolder = s.RESULTS,
    classifiers: o.Classifiers = None,
    tune: o.Tune = False,
    rate: o.Rate = PAPER_RATE,
    hours: o.Hours = 1.0,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    filter_length: s.FilterLength = None,
    vanishing_moments: s.VanishingMoments = None,
    no_log_scale: s.NoLogScale = False,
    random_state: s.RandomState = 0,
) -> None:
    """Classify A against B and A1/A2/A3, by the method of Sharma et al. (2023)."""
    s.check_source(data, simulated)
    study = s.changed(
        context.obj,
        wavelet=s.designed_bank(context.obj.wavelet, filter_length, vanishing_moments),
        classifiers=o.names_of(classifiers) if classifiers else None,
        rate=rate,
        tune=tune or None,
        log_scale=False if no_log_scale else None,
        random_state=random_state,
    )
    with cluster(scheduler):
        print_outcome(study.run(data, out, hours=hours, jobs=jobs))


def _filter_search(
    context: typer.Context,
    data: s.Data = None,
    simulated: s.Simulated = False,
    out: o.OutFolder = s.RESULTS,
    cohort: s.Cohort = "healthy",
    lengths: Annotated[
        list[int] | None,
        o.option("N", f"A filter's taps: even, 4 to 32{s.SEVERAL}", "--filter-length"),
    ] = None,
    vanishing_moments: Annotated[
        list[int] | None, o.option("N", f"A designed filter's vanishing moments{s.SEVERAL}", min=1)
    ] = None,
    rates: Annotated[
        list[int] | None,
        o.option(
            "HZ", f"A rate to resample to{s.SEVERAL}", "--rate", min=LOWEST_RATE, max=HIGHEST_RATE
        ),
    ] = None,
    classifier: Annotated[
        ClassifierName | None,
        typer.Option(help="What learns from the features. Default: the script's."),
    ] = None,
    no_log_scale: s.NoLogScale = False,
    hours: o.Hours = 1.0,
    jobs: o.Jobs = None,
    random_state: s.RandomState = 0,
) -> None:
    """Compare designed filter banks with Daubechies' wavelets and symlets, subject-wise.

    --data is the CAP database, or the .npz files of wake_vs_deep.py.
    """
    s.check_source(data, simulated)
    study = s.changed(
        context.obj,
        records=s.given_cohort(context, cohort),
        lengths=lengths or None,
        vanishing_moments=vanishing_moments or None,
        rates=rates or None,
        classifier=classifier and str(classifier),
        log_scale=False if no_log_scale else None,
        random_state=random_state,
    )
    print_outcome(study.run(data, out, hours=hours, jobs=jobs))


def _whole_night(
    context: typer.Context,
    data: s.Data = None,
    simulated: s.Simulated = False,
    out: o.OutFolder = s.RESULTS,
    cohort: s.Cohort = "healthy",
    hours: o.Hours = 4.0,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
    random_state: s.RandomState = 0,
) -> None:
    """Compare the NightScorer and the built-in detector with the experts, subject-wise."""
    s.check_source(data, simulated)
    study = s.changed(
        context.obj, records=s.given_cohort(context, cohort), random_state=random_state
    )
    with cluster(scheduler):
        print_outcome(study.run(data, out, hours=hours, jobs=jobs))


def _wake_vs_deep(
    context: typer.Context,
    data: Annotated[Path, o.folder("Holds one .npz file a person; see docs/validation.md.")],
    out: o.OutFolder = s.RESULTS / "wake_vs_deep",
    classifiers: o.Classifiers = None,
    scalogram: Annotated[
        bool, typer.Option("--scalogram", help="Test a scalogram network instead.")
    ] = False,
    architecture: Annotated[
        ArchitectureName | None, typer.Option(help="Which network. Default: mobilenet_v2.")
    ] = None,
    weights: o.StudyWeights = None,
    max_epochs: o.FixedMaxEpochs = 5,
    device: o.Device = "auto",
    no_log_scale: s.NoLogScale = False,
    random_state: s.RandomState = 0,
) -> None:
    """Tell wake from N3 in real EEG, pooled and subject-wise, and explain the first classifier.

    Example: python experiments/wake_vs_deep.py --data ucd/wake_vs_deep
    """
    study = s.changed(
        s.with_weights(context.obj, weights),
        classifiers=o.names_of(classifiers) if classifiers else None,
        scalogram=scalogram or None,
        architecture=architecture and str(architecture),
        max_epochs=max_epochs,
        device=device,
        log_scale=False if no_log_scale else None,
        random_state=random_state,
    )
    print_outcome(study.run(data, out))
    if not study.scalogram:
        typer.echo(f"Report: {out / 'shap.html'}")


def _second_opinion(
    context: typer.Context,
    data: Annotated[
        Path,
        o.folder("Holds ucd, dreams and second_opinion; see docs/validation.md."),
    ],
    out: o.OutFolder = s.RESULTS,
) -> None:
    """Compare the built-in detector with another model's marks on real EEG.

    Example: python experiments/second_opinion.py --data data
    """
    print_outcome(context.obj.run(data, out))


def _expert_statistics(
    context: typer.Context,
    data: Annotated[Path, o.folder("Holds the .txt scorings, from cap-features fetch.")],
    out: o.OutFolder = s.RESULTS / "expert_statistics",
    rules: o.Rules = RuleSet.terzano,
) -> None:
    """Compare the disorders of the CAP database by its experts' own scorings.

    Example: python experiments/expert_statistics.py --data data
    """
    study = s.changed(context.obj, rules=rules.value if s.is_given(context, "rules") else None)
    print_outcome(study.run(data, out))


def _signal_faults(
    context: typer.Context,
    data: s.Data = None,
    simulated: s.Simulated = False,
    out: o.OutFolder = s.RESULTS,
    hours: o.Hours = 4.0,
    random_state: s.RandomState = 0,
) -> None:
    """Lay simulated faults over a folder of staged nights, and show what each does to the marks."""
    s.check_source(data, simulated)
    print_outcome(s.changed(context.obj, random_state=random_state).run(data, out, hours=hours))


def _scalogram_cnn(
    context: typer.Context,
    data: s.Data = None,
    simulated: s.Simulated = False,
    out: o.OutFolder = s.RESULTS,
    architectures: Annotated[
        list[ArchitectureName] | None,
        typer.Option(
            "--architecture",
            help=f"A network, of which the first also learns the subtypes{s.SEVERAL}",
        ),
    ] = None,
    weights: o.WeightsByNetwork = None,
    max_epochs: o.MaxEpochs = None,
    max_windows: o.MaxWindows = None,
    device: o.Device = "auto",
    hours: o.Hours = 1.0,
    jobs: o.Jobs = None,
    random_state: s.RandomState = 0,
) -> None:
    """Find A-phases and their subtypes with scalogram networks, as Gupta et al. (2023) did.

    With --data: all six networks from ImageNet weights, which needs a GPU. With --simulated:
    MobileNetV2 from scratch, for 4 passes over 300 seconds of each night.
    """
    s.check_source(data, simulated)
    study = context.obj
    if simulated:
        study = s.shrunk(
            study, architectures=["mobilenet_v2"], weights=None, max_epochs=4, max_windows=300
        )
    study = s.changed(
        study,
        architectures=architectures or None,
        max_epochs=max_epochs,
        max_windows=max_windows,
        device=device,
        random_state=random_state,
    )
    study = s.with_weights_by_network(study, weights or [])
    print_outcome(study.run(data, out, hours=hours, jobs=jobs))


def _k_complex(
    context: typer.Context,
    data: s.DataFolder = None,
    simulated: s.Simulated = False,
    out: o.OutFolder = s.RESULTS,
    depths: Annotated[
        list[int] | None,
        o.option("N", f"A number of hidden layers{s.SEVERAL}", "--depth", min=1, max=100),
    ] = None,
    widths: Annotated[
        list[int] | None,
        o.option("N", f"A number of units in a layer{s.SEVERAL}", "--width", min=1),
    ] = None,
    max_epochs: o.MaxEpochs = None,
    hours: o.Hours = 0.5,
    convolutional: Annotated[
        bool, typer.Option("--convolutional", help="Put a convolution in front of each network.")
    ] = False,
    random_state: s.RandomState = 0,
) -> None:
    """Compare networks for K-complexes on the DREAMS database, as Dumitrescu et al. (2021) did.

    The grid is three activations, 1-7 layers and 8-256 units; with --simulated, a corner of it.
    """
    s.check_source(data, simulated)
    study = s.changed(
        s.shrunk(context.obj, depths=[1, 6], widths=[8]) if simulated else context.obj,
        depths=depths or None,
        widths=widths or None,
        max_epochs=max_epochs,
        convolutional=convolutional or None,
        random_state=random_state,
    )
    print_outcome(study.run(data, out, hours=hours))


def _rem_bigru(
    context: typer.Context,
    data: s.Data = None,
    simulated: s.Simulated = False,
    out: o.OutFolder = s.RESULTS,
    wavelets: Annotated[
        list[str] | None,
        o.option("NAME", f"A wavelet, none, or all for the paper's 29{s.SEVERAL}", "--wavelet"),
    ] = None,
    folds: Annotated[
        int | None, o.option("N", "How many folds. Default: 10, or 3 if simulated.", min=2)
    ] = None,
    search_iterations: Annotated[
        int, o.option("N", "How many random settings each band's CNN tries.", min=0)
    ] = 0,
    yasa: Annotated[bool, typer.Option("--yasa", help="Give YASA's AUC beside ours.")] = False,
    max_epochs: o.MaxEpochs = None,
    device: o.Device = "auto",
    hours: o.Hours = 1.5,
    jobs: o.Jobs = None,
    as_published: Annotated[
        bool, typer.Option("--as-published", help="The paper's 12 nights, training and filters.")
    ] = False,
    random_state: s.RandomState = 0,
) -> None:
    """Detect REM sleep in Sleep-EDF, or any folder of staged nights, as Toban et al. (2023) did."""
    s.check_source(data, simulated)
    try:
        names = studies.wavelet_names(wavelets) if wavelets else None
    except InputError as error:
        raise typer.BadParameter(str(error)) from None
    study = context.obj.as_published() if as_published else context.obj
    study = s.changed(
        s.shrunk(study, wavelets=["coif4", "none"], folds=3, max_epochs=12) if simulated else study,
        wavelets=names,
        folds=folds,
        search_iterations=search_iterations,
        yasa=yasa or None,
        max_epochs=max_epochs,
        device=device,
        random_state=random_state,
    )
    print_outcome(study.run(data, out, hours=hours, jobs=jobs))


COMMANDS: dict[str, Callable[..., None]] = {
    "PhaseStudy": _phase_study,
    "AllCohortsStudy": _phase_study,
    "CrossCohortStudy": _phase_study,
    "FilterSearchStudy": _filter_search,
    "WholeNightStudy": _whole_night,
    "WakeStudy": _wake_vs_deep,
    "SecondOpinionStudy": _second_opinion,
    "ExpertStudy": _expert_statistics,
    "FaultStudy": _signal_faults,
    "ScalogramStudy": _scalogram_cnn,
    "KComplexStudy": _k_complex,
    "REMStudy": _rem_bigru,
}
# What each script holds as it is shipped: its class, and what differs from the defaults.
STUDIES: dict[str, tuple[str, dict[str, Any]]] = {
    **{cohort: ("PhaseStudy", {"records": cohort, "repair": False}) for cohort in STUDY_COHORTS},
    "all_cohorts": ("AllCohortsStudy", {"repair": False}),
    "cross_cohort": ("CrossCohortStudy", {"repair": False}),
    "filter_search": ("FilterSearchStudy", {"records": "healthy", "repair": False}),
    "whole_night": ("WholeNightStudy", {"records": "healthy"}),
    "wake_vs_deep": ("WakeStudy", {}),
    "second_opinion": ("SecondOpinionStudy", {}),
    "expert_statistics": ("ExpertStudy", {}),
    "signal_faults": ("FaultStudy", {"microvolts": FAULT_SIZES_UV | FURTHER_FAULT_SIZES_UV}),
    "scalogram_cnn": ("ScalogramStudy", {"records": "scalogram", "repair": False}),
    "k_complex": ("KComplexStudy", {"repair": False}),
    "rem_bigru": ("REMStudy", {"repair": False}),
}


def named_study(name: str) -> Any:
    kind, settings = STUDIES[name]
    return getattr(studies, kind)(**settings)


def command_of(study: object) -> Callable[..., None]:
    for kind in type(study).__mro__:
        if kind.__name__ in COMMANDS:
            return COMMANDS[kind.__name__]
    raise TypeError(
        f"{study!r} is no study; give an object of cap_features.studies, or a script's name."
    )
