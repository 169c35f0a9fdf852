from ._account import account_sentence as account_sentence
from ._attribution import (
    attribution as attribution,
    detector_attribution as detector_attribution,
    mark_attributions as mark_attributions,
    marks_source as marks_source,
)
from ._cohort_design import design_lines as design_lines, listed as listed
from ._cohort_groups import group_tables as group_tables
from ._cohort_page import cohort_page as cohort_page
from ._figures import subband_figure as subband_figure
from ._group_tables import p_text as p_text, rate_differences as rate_differences
from ._network_figures import (
    distributions_figure as distributions_figure,
    filters_figure as filters_figure,
    grad_cam_figure as grad_cam_figure,
    rem_figure as rem_figure,
    stretch_figure as stretch_figure,
    waveform_figure as waveform_figure,
)
from ._night_page import night_page as night_page
from ._page import Page as Page
from ._review_sections import add_cohort_review as add_cohort_review
from ._scoring_figure import scoring_figure as scoring_figure
from ._sections import (
    FOLD_WORDS as FOLD_WORDS,
    SPLIT_NOTE as SPLIT_NOTE,
    add_cohort_agreement as add_cohort_agreement,
    add_evaluations as add_evaluations,
    add_training as add_training,
    results_table as results_table,
)
from ._selection_figure import (
    plot_selection_curve as plot_selection_curve,
    selection_figure as selection_figure,
)
from ._shap_figures import (
    beeswarm_figure as beeswarm_figure,
    cohort_ranks_figure as cohort_ranks_figure,
    rank_texts as rank_texts,
)
from ._shap_page import (
    INTERVAL_COLUMNS as INTERVAL_COLUMNS,
    add_explanation as add_explanation,
    beeswarm_caption as beeswarm_caption,
    plot_explanation as plot_explanation,
    ranking_table as ranking_table,
    write_explanation as write_explanation,
)
from ._sleep_sections import (
    EXPERT_CREDIT as EXPERT_CREDIT,
    RANGED as RANGED,
    ranges_table as ranges_table,
)
from ._study_figures import (
    cohorts_figure as cohorts_figure,
    curves_figure as curves_figure,
    differences_figure as differences_figure,
    groups_figure as groups_figure,
    measures_figure as measures_figure,
    traces_figure as traces_figure,
    transfer_figure as transfer_figure,
)
from ._subband_names import (
    leakage_caveats as leakage_caveats,
    marked_bands as marked_bands,
    subband_note as subband_note,
)
from ._tables_workbook import write_tables_workbook as write_tables_workbook
from ._takeaways import takeaways_in as takeaways_in, write_takeaways as write_takeaways
from ._traces import PackedTrace as PackedTrace, pack_trace as pack_trace
from ._viewer import EditorStart as EditorStart
from ._wording import (
    caption as caption,
    shown as shown,
    single_values as single_values,
    span as span,
)
