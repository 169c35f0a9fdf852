"""The command lines of the scripts in ``experiments/``."""

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cap_features._settings import PAPER_RATE, ArchitectureName
from cap_features.cli import _options as o
from cap_features.cli._output import print_outcome
from cap_features.datasets import STUDY_COHORTS

if TYPE_CHECKING:
    from cap_features.workflows.inputs import NightFiles

Data = Annotated[
    Path | None,
    typer.Option(exists=True, file_okay=False, metavar="DIR", help="The database's folder."),
]
Simulated = Annotated[bool, typer.Option("--simulated", help="Use small simulated nights instead.")]
_RESULTS = Path("results")


def _check_source(data: Path | None, simulated: bool) -> None:
    if (data is not None) == simulated:
        raise typer.BadParameter("give either --data DIR (see cap-features fetch) or --simulated.")


def _cap_nights(
    cohort: str, data: Path | None, out: Path, hours: float, jobs: int | None
) -> list["NightFiles"]:
    from cap_features.workflows.inputs import named_nights, record_names, simulated_nights

    names = record_names(cohort)
    return named_nights(names, data) if data else simulated_nights(names, out, hours, jobs)


def _phase_study(
    context: typer.Context,
    data: Data = None,
    simulated: Simulated = False,
    out: o.OutFolder = _RESULTS,
    classifiers: o.Classifiers = None,
    tune: o.Tune = False,
    rate: o.Rate = PAPER_RATE,
    hours: o.Hours = 1.0,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Classify A against B and A1/A2/A3 in this cohort, as Sharma et al. (2023) did."""
    _check_source(data, simulated)
    from cap_features.studies import phase_study
    from cap_features.workflows.inputs import Reading
    from cap_features.workflows.learn import collect_features
    from cap_features.workflows.parallel import cluster

    with cluster(scheduler):
        nights = _cap_nights(context.obj, data, out, hours, jobs)
        features = collect_features(nights, Reading(), rate=rate, cache=out / "cache", jobs=jobs)
        print_outcome(phase_study(context.obj, features, o.names_of(classifiers), out, tune=tune))


def _whole_night(
    data: Data = None,
    simulated: Simulated = False,
    out: o.OutFolder = _RESULTS,
    cohort: Annotated[str, typer.Option(help="A cohort of the CAP database.")] = "healthy",
    hours: o.Hours = 4.0,
    jobs: o.Jobs = None,
    scheduler: o.Scheduler = None,
) -> None:
    """Compare the NightScorer and the built-in detector with the experts, subject-wise."""
    _check_source(data, simulated)
    from cap_features.studies import night_study
    from cap_features.workflows.parallel import cluster

    with cluster(scheduler):
        print_outcome(night_study(_cap_nights(cohort, data, out, hours, jobs), out, jobs))


def _wake_vs_deep(
    data: Annotated[Path, typer.Option(file_okay=False, metavar="DIR", help="The .npz files.")],
    out: o.OutFolder = _RESULTS / "wake_vs_deep",
    classifiers: o.Classifiers = None,
    scalogram: Annotated[
        bool, typer.Option("--scalogram", help="Test MobileNetV2 instead.")
    ] = False,
    max_epochs: o.MaxEpochs = 5,
    device: o.Device = "auto",
) -> None:
    """Tell wake from N3 in real EEG, pooled and subject-wise, and explain the first classifier.

    Example: python experiments/wake_vs_deep.py --data ucd/wake_vs_deep
    """
    from cap_features.studies import wake_scalogram_study, wake_study

    if scalogram:
        print_outcome(
            wake_scalogram_study(data, o.network_settings(max_epochs, device), out / "scalogram")
        )
        return
    for outcome in wake_study(data, o.names_of(classifiers), out):
        print_outcome(outcome)


def _second_opinion(
    data: Annotated[
        Path,
        typer.Option(file_okay=False, metavar="DIR", help="Holds ucd, dreams and second_opinion."),
    ],
    out: o.OutFolder = _RESULTS,
) -> None:
    """Compare the built-in detector with another model's marks on real EEG.

    Example: python experiments/second_opinion.py --data data
    """
    from cap_features.studies import second_opinion_study

    print_outcome(second_opinion_study(data, out))


def _signal_faults(
    data: Data = None,
    simulated: Simulated = False,
    out: o.OutFolder = _RESULTS,
    hours: o.Hours = 4.0,
) -> None:
    """Lay simulated faults over a folder of staged nights, and show what each does to the marks."""
    _check_source(data, simulated)
    from cap_features.studies import fault_study
    from cap_features.workflows.inputs import find_nights, simulate_files

    if data:
        nights = find_nights([data])
    else:
        nights = simulate_files(["night"], out / "simulated-faults", hours=hours, rate=128, jobs=1)
    print_outcome(fault_study(nights, out))


def _scalogram_cnn(
    data: Data = None,
    simulated: Simulated = False,
    out: o.OutFolder = _RESULTS,
    architectures: Annotated[
        list[ArchitectureName] | None,
        typer.Option("--architecture", help="May be repeated; the first also gets the subtypes."),
    ] = None,
    weights: o.Weights = None,
    max_epochs: o.MaxEpochs = None,
    max_windows: o.MaxWindows = None,
    device: o.Device = "auto",
    hours: o.Hours = 1.0,
    jobs: o.Jobs = None,
) -> None:
    """Find A-phases and their subtypes with scalogram networks, as Gupta et al. (2023) did.

    With --data: all six networks from ImageNet weights, which needs a GPU. With --simulated:
    MobileNetV2 from scratch, for 4 passes over 300 seconds of each night.
    """
    _check_source(data, simulated)
    from cap_features.studies import scalogram_study

    names = ["mobilenet_v2", *([] if simulated else ArchitectureName)]
    settings = o.network_settings(max_epochs or (4 if simulated else None), device)
    settings["weights"] = o.weights_of(weights or ("none" if simulated else "imagenet"))
    nights = _cap_nights("scalogram", data, out, hours, jobs)
    chosen = list(dict.fromkeys(map(str, architectures or names)))
    print_outcome(
        scalogram_study(nights, chosen, settings, max_windows or (300 if simulated else None), out)
    )


def _k_complex(
    data: Data = None,
    simulated: Simulated = False,
    out: o.OutFolder = _RESULTS,
    depths: Annotated[
        list[int] | None, typer.Option("--depth", min=1, max=100, help="Hidden layers.")
    ] = None,
    widths: Annotated[
        list[int] | None, typer.Option("--width", min=1, help="Units a layer.")
    ] = None,
    max_epochs: o.MaxEpochs = None,
    hours: o.Hours = 0.5,
) -> None:
    """Compare networks for K-complexes on the DREAMS database, as Dumitrescu et al. (2021) did.

    The grid is three activations, 1-7 layers and 8-256 units; with --simulated, a corner of it.
    --depth and --width may be repeated.
    """
    _check_source(data, simulated)
    from cap_features.datasets import read_excerpts
    from cap_features.studies import k_complex_study
    from cap_features.workflows.learn import simulated_marked

    grid: dict[str, Any] = {
        "activation": ["arctan", "tanh", "sigmoid"],
        "depth": depths or ([1, 6] if simulated else range(1, 8)),
        "width": widths or ([8] if simulated else [8, 16, 32, 128, 256]),
    }
    marked = read_excerpts(data) if data else simulated_marked(10, hours, seed=1)
    print_outcome(
        k_complex_study(marked, grid, o.network_settings(max_epochs, "cpu", verbose=False), out)
    )


def _rem_bigru(
    data: Data = None,
    simulated: Simulated = False,
    out: o.OutFolder = _RESULTS,
    wavelets: Annotated[
        list[str] | None,
        typer.Option("--wavelet", help="May be repeated, or none. Default: coif4, db5 and none."),
    ] = None,
    folds: Annotated[
        int | None, typer.Option(min=2, help="Default: 10, or 3 if simulated.")
    ] = None,
    search_iterations: Annotated[int, typer.Option(min=0, help="Random settings per CNN.")] = 0,
    yasa: Annotated[bool, typer.Option("--yasa", help="Give YASA's AUC beside ours.")] = False,
    max_epochs: o.MaxEpochs = None,
    device: o.Device = "auto",
    hours: o.Hours = 1.5,
    jobs: o.Jobs = None,
) -> None:
    """Detect REM sleep in Sleep-EDF, or any folder of staged nights, as Toban et al. (2023) did."""
    _check_source(data, simulated)
    import pywt

    from cap_features.studies import rem_study
    from cap_features.workflows.inputs import find_nights

    names = wavelets or (["coif4", "none"] if simulated else ["coif4", "db5", "none"])
    if unknown := set(names) - {"none", *pywt.wavelist(kind="discrete")}:
        raise typer.BadParameter(f"{sorted(unknown)} are not discrete wavelets of PyWavelets.")
    nights = find_nights([data]) if data else _cap_nights("plm", None, out, hours, jobs)
    settings = o.network_settings(max_epochs or (12 if simulated else None), device) | {
        "search_iterations": search_iterations
    }
    print_outcome(rem_study(nights, names, settings, folds or (3 if simulated else 10), yasa, out))


STUDIES: dict[str, Callable[..., None]] = {
    **dict.fromkeys(STUDY_COHORTS, _phase_study),
    "whole_night": _whole_night,
    "wake_vs_deep": _wake_vs_deep,
    "second_opinion": _second_opinion,
    "signal_faults": _signal_faults,
    "scalogram_cnn": _scalogram_cnn,
    "k_complex": _k_complex,
    "rem_bigru": _rem_bigru,
}
