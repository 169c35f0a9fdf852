"""HTML reports and figures."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.report._attribution import (
        attribution,
        detector_attribution,
        doubted_training,
        mark_attributions,
    )
    from cap_features.report._figures import evaluation_figure, subband_figure
    from cap_features.report._network_figures import (
        distributions_figure,
        filters_figure,
        grad_cam_figure,
        rem_figure,
        stretch_figure,
        waveform_figure,
    )
    from cap_features.report._night_page import night_page
    from cap_features.report._page import Page, stamped
    from cap_features.report._review_sections import add_cohort_review
    from cap_features.report._scoring_figure import scoring_figure
    from cap_features.report._sections import (
        SPLIT_NOTE,
        add_cohort_agreement,
        add_evaluations,
        add_training,
        results_table,
    )
    from cap_features.report._shap_page import (
        add_explanation,
        leakage_notes,
        plot_explanation,
        write_explanation,
    )
    from cap_features.report._sleep_sections import EXPERT_CREDIT, RANGED, ranges_table
    from cap_features.report._study_figures import (
        cohorts_figure,
        curves_figure,
        differences_figure,
        groups_figure,
        measures_figure,
        rankings_figure,
        traces_figure,
        transfer_figure,
    )
    from cap_features.report._viewer import EditorStart
    from cap_features.report._wording import caption, shown
    from cap_features.report.cohort import GroupComparison, cohort_page
    from cap_features.report.takeaways import write_takeaways
else:
    __getattr__ = lazy_door(__name__)
