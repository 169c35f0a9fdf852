"""The statistics of the CAP Sleep Database's expert scorings, by disorder."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from pathlib import Path

from cap_features import datasets, report, workflows
from cap_features.errors import InputError
from cap_features.evaluation import GroupQuestion
from cap_features.nights import NightFiles, ReadOptions, record_names, with_database_facts
from cap_features.recording import data_kind
from cap_features.studies._run import Folder, Run, start_run
from cap_features.workflows import score

_GROUP = "disorder"
_DRAWN = ("cap_rate_percent", "a1_index_per_hour", "a2_index_per_hour", "a3_index_per_hour")
_MISFILED = "nfle27.txt holds the scoring of brux2, so it is listed but in no group."


@dataclass(frozen=True)
class ExpertStudy:
    """CAP and sleep measures of the experts' own scorings, each disorder against the healthy.

    It needs no EEG.

    Parameters
    ----------
    records : sequence of str, or the name of a cohort
        Of the CAP Sleep Database.
    rules : {"terzano", "physionet"}
        As in ``cap_statistics``.

    Examples
    --------
    >>> import shutil
    >>> from cap_features.studies import ExpertStudy
    >>> _ = shutil.copy("night.txt", "n1.txt"), shutil.copy("night.txt", "plm1.txt")
    >>> ExpertStudy(["n1", "plm1"]).run(".", "results").tables[0]["disorder"].tolist()
    ['healthy', 'PLM']
    """

    records: str | Sequence[str] = "all"
    _: KW_ONLY
    rules: str = "terzano"

    def run(self, data: Folder, out: Folder) -> workflows.Outcome:
        """Run it.

        Parameters
        ----------
        data : path
            The folder of the database's .txt files.
        out : path
            The folder for the cohort's tables and page, and for the study's own files.

        Returns
        -------
        named tuple
            As from ``PhaseStudy.run``.
        """
        nights = self._nights(Path(data))
        with start_run(self, data, out) as run:
            cohort = self._compute(run, nights)
            return self._write(run, nights, cohort)

    def _compute(self, run: Run, nights: list[NightFiles]) -> score.Cohort:
        for night in nights:
            run.record(night.name, night.person, night.inputs)
        question = GroupQuestion(_GROUP)
        _, errors, cohort = score.existing_statistics(nights, ReadOptions(), self.rules, question)
        if errors:
            raise InputError(errors[0])
        return cohort

    def _write(self, run: Run, nights: list[NightFiles], cohort: score.Cohort) -> workflows.Outcome:
        ranges = {
            name: {"people_count": len(people)}
            | {key: people[key].quantile([0, 0.5, 1]).round(1).tolist() for key in report.RANGED}
            for name, people in (cohort.groups.people if cohort.groups else {}).items()
        }
        notes = [report.EXPERT_CREDIT]
        if any(night.is_misfiled for night in nights):
            notes.append(_MISFILED)
        cohort_page = score.write_cohort(cohort, run.out, [n.recording for n in nights], notes)
        origin = data_kind((cohort.table["data"] == "simulated").any())
        table = report.ranges_table(ranges)
        page = run.page(
            "The experts' scorings, by disorder",
            origin,
            "none; the scorings alone are read, and no EEG.",
        ).text(" ".join(notes))
        about = "in the experts' scorings of the CAP Sleep Database"
        caption = f"CAP {about}, by disorder: the median (least–most) over people."
        page.table(table, "Median (least–most) over people", caption=caption)
        if cohort.groups:
            page.figure(
                report.groups_figure(cohort.groups.people, _DRAWN),
                f"CAP {about}. Each dot is a person, and each line a group's median.",
            )
            page.heading("Differences between groups").table(
                report.rate_differences(cohort.groups.differences),
                caption=f"Differences in CAP rate between the disorders {about}, by Welch's "
                "t-test. FDR is corrected over every measure of CAP and sleep; intervals are not.",
                exported=cohort.groups.differences,
            )
            page.text(f"{cohort_page.name} has a table of every measure for each, and the nights.")
        outcome = run.finish(page, "expert_statistics", [table], rules=self.rules, ranges=ranges)
        return outcome._replace(report=cohort_page)

    def _nights(self, folder: Path) -> list[NightFiles]:
        names = datasets.cap_records(record_names(self.records))
        missing = [name for name in names if not (folder / f"{name}.txt").is_file()]
        if missing:
            raise InputError(
                f"{folder} lacks {len(missing)} of the {len(names)} scorings. Get them with: "
                f"cap-features fetch all --scorings-only --out {folder}"
            )
        order = list(datasets.DISORDERS.values())
        nights = []
        for name in sorted(names, key=lambda name: order.index(datasets.disorder_of(name))):
            group = datasets.disorder_of(name)
            nights.append(NightFiles(folder / f"{name}.txt", name, own_columns=((_GROUP, group),)))
        return with_database_facts(nights)
