"""Measure each job beside its peer, on simulated data: python -m experiments.benchmarks"""

import compileall
from pathlib import Path
from typing import Annotated

import typer

import cap_features
from experiments.benchmarks import (
    _classifiers,
    _commands,
    _features,
    _study,
    _transforms,
    _tree_shap,
)

_BENCHMARKS = {
    benchmark.__name__: benchmark
    for benchmark in (
        _features.features,
        _study.healthy,
        _commands.score,
        _commands.throughput,
        _commands.k_complexes,
        _classifiers.knn,
        _classifiers.combined_knn,
        _classifiers.shap,
        _tree_shap.tree_shap,
        _commands.growth,
        _commands.startup,
        _transforms.smoothing,
        _transforms.scalograms,
        _transforms.network,
    )
}


def main(
    names: Annotated[
        list[str] | None, typer.Argument(help=f"Of: {', '.join(_BENCHMARKS)}.")
    ] = None,
    out: Annotated[Path, typer.Option(help="Where the inputs are kept.")] = Path(
        "results/benchmarks"
    ),
) -> None:
    """Print times, peak memory and ratios. The status is 1 if any results disagree."""
    if unknown := set(names or ()) - set(_BENCHMARKS):
        raise typer.BadParameter(f"{sorted(unknown)} are not among {list(_BENCHMARKS)}.")
    # As pip does when it installs, and has done for the peers.
    compileall.compile_dir(Path(cap_features.__file__).parent, quiet=1)
    out.mkdir(parents=True, exist_ok=True)
    print(
        "Simulated data\n\n| Work | Cost | Beside | Its cost | Ratio | Check |\n" + "|---" * 6 + "|"
    )
    agreed = True
    for name in names or _BENCHMARKS:
        for work, ours, peer, peer_name, check, agrees in _BENCHMARKS[name](out):
            costs = [f"{run.seconds:.3g} s, {run.megabytes:,.0f} MB" for run in (ours, peer)]
            verdict = check if agrees else f"DISAGREE: {check}"
            ratio = f"{peer.seconds / ours.seconds:.1f}x"
            print(
                f"| {work} | {costs[0]} | {peer_name} | {costs[1]} | {ratio} | {verdict} |",
                flush=True,
            )
            agreed &= agrees
    raise typer.Exit(not agreed)


if __name__ == "__main__":
    typer.run(main)
