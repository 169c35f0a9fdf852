"""The REM study's page, with the figures of Toban et al. (2023) beside ours."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from cap_features import deep, evaluation, report, workflows
from cap_features._labels import STAGES
from cap_features.errors import held_notes
from cap_features.nights import NightFiles, ReadOptions, load_scored_night
from cap_features.signal import quality
from cap_features.studies._preparation import repair_words
from cap_features.studies._run import Run
from cap_features.studies._tables import as_printed, prediction_tables

if TYPE_CHECKING:
    from cap_features.studies._rem import REMResults

_TOP_FILTERS = 5
MEASURES = ("accuracy", "specificity", "recall", "precision", "f1")
# Tables 9 and 10: means on real EEG in pooled folds, in the order of MEASURES.
PUBLISHED = {
    "coif4": (0.991, 0.9996, 0.9294, 0.9922, 0.9456),
    "sym3": (0.9911, 0.9999, 0.9283, 0.9984, 0.9451),
    "db4": (0.9911, 0.9999, 0.9279, 0.9973, 0.9448),
    "haar": (0.9911, 1.0, 0.9276, 1.0, 0.9445),
    "coif5": (0.991, 1.0, 0.9273, 1.0, 0.9441),
    "db6": (0.99, 0.9981, 0.9297, 0.9837, 0.941),
    "sym7": (0.9902, 0.9993, 0.9266, 0.9945, 0.941),
    "sym4": (0.9897, 0.9981, 0.9298, 0.9855, 0.9407),
    "sym8": (0.99, 0.9985, 0.9284, 0.9895, 0.9407),
    "db7": (0.9901, 0.999, 0.9258, 0.9934, 0.9401),
    "db1": (0.9896, 0.998, 0.9291, 0.983, 0.9397),
    "sym6": (0.9898, 0.9984, 0.9279, 0.9874, 0.9397),
    "db2": (0.9899, 0.9985, 0.9276, 0.99, 0.9397),
    "sym2": (0.9899, 0.9986, 0.9273, 0.9908, 0.9397),
    "coif2": (0.9901, 0.9988, 0.9261, 0.9923, 0.9397),
    "sym5": (0.9898, 0.9984, 0.9276, 0.9871, 0.9394),
    "none": (0.9894, 0.9977, 0.9291, 0.9764, 0.9392),
    "coif1": (0.9898, 0.9985, 0.9273, 0.9882, 0.9391),
    "gaus1": (0.9892, 0.9976, 0.9294, 0.9767, 0.939),
    "db8": (0.9896, 0.9983, 0.9273, 0.9846, 0.9388),
    "db3": (0.9895, 0.9983, 0.9268, 0.9843, 0.9387),
    "gaus3": (0.9892, 0.9976, 0.9283, 0.9786, 0.938),
    "mexh": (0.989, 0.9973, 0.9294, 0.9718, 0.938),
    "dmey": (0.9895, 0.9981, 0.9269, 0.9841, 0.938),
    "gaus2": (0.9891, 0.9976, 0.928, 0.9743, 0.938),
    "gaus4": (0.9891, 0.9975, 0.9287, 0.9738, 0.9378),
    "coif3": (0.9891, 0.998, 0.9263, 0.9827, 0.9377),
    "morl": (0.9889, 0.9976, 0.9274, 0.9757, 0.9376),
    "db5": (0.9892, 0.9979, 0.9265, 0.9837, 0.9374),
}
ABSTRACT = {"accuracy": 0.97, "precision": 0.93, "recall": 0.89}
_DELTA_ONLY = "The paper's {} are of its delta-band CNN alone, and so are not comparable."


def write_rem_results(run: Run, results: REMResults, repair: bool) -> workflows.Outcome:
    evaluations = results.evaluations
    table = _overview(evaluations)
    first_wavelet = next(iter(results.models))
    _, last_split = list(evaluations)[-1]
    preparation = f"30 s epochs at 100 Hz, scaled for each night. {repair_words(repair)}"
    page = run.page("REM detection", results.epochs.origin, preparation)
    page.table(
        table,
        caption="Detection of REM sleep in 30 s epochs, for each wavelet. Published rows are from "
        "Toban et al. (2023), on real EEG, and are means over folds; ours are over all held-out "
        "epochs. In pooled folds a test epoch is also context in training rows, which flatters; "
        "subject folds test on unseen people.",
    )
    page.text(_differences(results.models[first_wavelet]))
    title = f"Each subject, with {first_wavelet} in {last_split} folds"
    page.table(results.people, title, caption=f"Detection of REM sleep. {title}.")
    page.heading("Each fold (Tables 9–10)")
    page.text(f"These are of the whole network. {_DELTA_ONLY.format('folds in Table 8')}")
    per_fold = _add_folds(page, evaluations)
    page.heading("Fit history of the BiGRU")
    page.text(_DELTA_ONLY.format("Tables 6–7 and Figure 5"))
    _add_history(page, results.histories, first_wavelet)
    page.heading("What the band networks see (Table 4, Figure 2)")
    bands = _add_bands(page, results.models, results.nights[0], run.options, repair)
    page.heading("Learned filters (Figures 6–7, Table 12)")
    page.text(_filter_source(results.filters_from_best_fold))
    _add_filters(page, results.filters)
    page.heading("Confusion and ROC curves")
    report.add_evaluations(page, evaluations, "REM against other 30 s epochs")
    records = [
        record | {"folds": per_fold[key], "history": results.histories[key]}
        for key, record in zip(evaluations, workflows.results_records(evaluations), strict=True)
    ]
    return run.finish(
        page,
        "rem_bigru",
        [table, results.people],
        prediction_tables("rem", evaluations, results.epochs),
        results=records,
        subjects=results.people.to_dict("index"),
        passbands_hz=bands,
    )


def _differences(model: deep.REMClassifier) -> str:
    weights = "weighted to count equally" if model.balanced else "not weighted"
    return (
        "How ours differs from the paper. It trains on 12 nights without class weights, for up to "
        "100 passes in batches of 2,054, validates on a tenth, and searches its CNNs' settings at "
        f"random. Here the classes are {weights}, training has up to {model.max_epochs} passes in "
        f"batches of {model.batch_size:,}, {model.validation_fraction:.0%} of each training fold "
        f"validates it, and each CNN tries {model.search_iterations} random settings inside the "
        "training fold. The paper z-scores over all epochs, tested ones included; we scale each "
        "night by its median deviation, and then by the training epochs'. Our band CNNs end in "
        "the mean and spread of their pooled peaks, and give the BiGRU their hidden units. Our "
        "pooled folds are shuffled; the paper does not say that its own are."
    )


def _filter_source(is_best_fold: bool) -> str:
    papers = "The paper takes each band's filters from the fold where its CNN has the best test F1."
    if is_best_fold:
        return (
            f"{papers} Ours are from the first pooled fold where the whole network has. That "
            "choice enters no measure above."
        )
    return (
        f"{papers} Ours are from a further fit on all epochs, without a search. --as-published "
        "takes the best fold, unless a search changes the filters' lengths."
    )


def _overview(results: workflows.Results) -> pd.DataFrame:
    rows: list[dict[str, object]] = []
    for name in dict.fromkeys(name for name, _ in results):
        rows += [
            {"model": name, "split": split, **workflows.rem_metrics(result)}
            for (model, split), result in results.items()
            if model == name
        ]
        if name in PUBLISHED:
            published = dict(zip(MEASURES, map(as_printed, PUBLISHED[name]), strict=True))
            rows.append({"model": f"Published: {name}", "split": "pooled", **published})
    abstract = {key: as_printed(figure, 2) for key, figure in ABSTRACT.items()}
    return pd.DataFrame([*rows, {"model": "Published: abstract", "split": "pooled", **abstract}])


def _add_folds(
    page: report.Page, results: workflows.Results
) -> dict[tuple[str, str], list[dict[str, object]]]:
    per_fold = {key: fold_rows(result) for key, result in results.items()}
    means = []
    for (name, split), rows in per_fold.items():
        means.append({"model": name, "split": split})
        for key, values in pd.DataFrame(rows)[list(MEASURES)].astype(float).items():
            interval = report.span(*evaluation.mean_interval(values))
            means[-1][key] = report.shown(values.mean()) + (f" ({interval})" if interval else "")
    page.table(
        pd.DataFrame(means),
        "Means over the folds, with 95 % intervals",
        caption="Detection of REM sleep: means over the folds, with Student's 95 % intervals. As "
        "in the paper, they can pass 0 or 1. Folds share most of their training data, so they are "
        "somewhat too narrow.",
    )
    for (name, split), rows in per_fold.items():
        caption = f"Detection of REM sleep in each {split} fold, with the wavelet {name}."
        page.table(pd.DataFrame(rows), f"{name}, {split}", caption=caption)
    return per_fold


def fold_rows(result: evaluation.Evaluation) -> list[dict[str, Any]]:
    """Each fold's counts and measures for REM."""
    rows = []
    for number, (_, fold) in enumerate(result.predictions.groupby("fold"), 1):
        is_rem, is_predicted = (fold[key].to_numpy(str) == "R" for key in ("label", "predicted"))
        matrix = evaluation.confusion(is_rem, is_predicted, 2)
        counts = zip(
            ("true_other", "false_rem", "missed_rem", "true_rem"), matrix.ravel(), strict=True
        )
        accuracy = np.trace(matrix) / len(fold) if is_rem.any() else None
        rows.append(
            {
                "fold": number,
                **dict(counts),
                "accuracy": accuracy,
                **evaluation.class_metrics(matrix, 1),
            }
        )
    return rows


def _add_history(
    page: report.Page, histories: dict[tuple[str, str], list[dict[str, float]]], name: str
) -> None:
    table = pd.DataFrame(histories[name, "pooled"])
    table.index = pd.RangeIndex(1, len(table) + 1, name="Pass")
    network = f"the REM detector's BiGRU in the first pooled fold, with the wavelet {name}"
    curves = {title: table.filter(like=key) for title, key in (("Loss", "loss"), ("AUC", "auc"))}
    page.figure(
        report.curves_figure({title: part for title, part in curves.items() if not part.empty}),
        f"Loss and AUC of {network}, after each pass.",
    )
    for prefix, title in (("train_", "Training"), ("valid_", "Validation")):
        part = table.filter(like=prefix)
        if not part.empty:
            measures = part.rename(columns=lambda key: key.partition("_")[2])
            page.table(measures, title, caption=f"{title} measures of {network}, by pass.")


def _add_bands(
    page: report.Page,
    models: dict[str, deep.REMClassifier],
    night: NightFiles,
    options: ReadOptions,
    repair: bool,
) -> dict[str, dict[str, tuple[float, float]]]:
    edges = {
        name: {
            band: deep.passband_hz(model.wavelet, level) for band, (level, _) in deep.BANDS.items()
        }
        for name, model in models.items()
    }
    rows = [
        {"wavelet": name}
        | {f"{band}_hz": "{:.1f}–{:.1f}".format(*hertz) for band, hertz in bands.items()}
        for name, bands in edges.items()
    ]
    page.table(
        pd.DataFrame(rows),
        "Half-power range of each network's input",
        caption="Half-power range of the input of each of the REM detector's band networks. The "
        "names are those of Toban et al. (2023). An approximation keeps everything below its edge, "
        "so with a discrete wavelet the network named alpha sees little or no alpha rhythm.",
    )
    with held_notes():  # given when the night was first read
        X, _, stages = deep.labelled_epochs(*load_scored_night(night, options), repair=repair)
    name, model = next(iter(models.items()))
    columns = {}
    for stage in filter(stages.__contains__, STAGES):
        rows_of_stage = np.flatnonzero(stages == stage)
        epoch = np.asarray(X[rows_of_stage[len(rows_of_stage) // 2]])[:, 1]
        columns[stage] = {"epoch": epoch[0]} | {
            f"level {level} ({band})": deep.reconstruction(epoch, model.wavelet, level)[0]
            for band, (level, _) in reversed(deep.BANDS.items())
        }
    page.figure(
        report.traces_figure(columns, quality.WORKING_RATE, "s"),
        f"One scaled epoch of each stage from {night.name}, and its levels under {name}.",
    )
    return edges


def _add_filters(page: report.Page, filters: dict[str, dict[str, np.ndarray]]) -> None:
    for name, banks in filters.items():
        page.figure(
            report.filters_figure(banks, quality.WORKING_RATE),
            f"The frequencies that each of the band CNNs' filters passes, with the wavelet {name}.",
        )
    if len(filters) == 1:
        return
    page.heading("Filters that recur across wavelets", 3).text(
        "Filters of two taps always correlate by ±1, so beta2 has no ranking."
    )
    columns = {}
    for band in list(deep.BANDS)[:-1]:
        top = evaluation.rank_filters({name: banks[band] for name, banks in filters.items()})[
            :_TOP_FILTERS
        ]
        caption = (
            f"The filters of the REM detector's {band} network that recur most across wavelets. "
            "A match is a Spearman correlation above the band's 95th percentile."
        )
        page.table(top, band, caption=caption)
        columns[band] = {
            f"{name}, filter {number}": filters[name][band][number - 1]
            for name, number in zip(top["wavelet"], top["filter"], strict=True)
        }
    page.figure(
        report.traces_figure(columns, quality.WORKING_RATE / 1000, "ms"),
        "The learned filters that recur most across wavelets, in each band of the REM detector.",
    )
