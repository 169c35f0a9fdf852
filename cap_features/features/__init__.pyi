from ._arrays import (
    as_column as as_column,
    form_of as form_of,
    known_rate as known_rate,
    names_by_channel as names_by_channel,
    stacked_rows as stacked_rows,
    validated_epochs as validated_epochs,
    without_mne as without_mne,
)
from ._epoch_set import EpochSet as EpochSet
from ._epoch_table import UNKNOWN_SUBJECT as UNKNOWN_SUBJECT
from ._epochs import Preparation as Preparation, make_epochs as make_epochs
from ._feature_table import (
    FEATURES as FEATURES,
    is_feature_table as is_feature_table,
    write_feature_table as write_feature_table,
)
from ._hjorth import (
    feature_names as feature_names,
    hjorth_parameters as hjorth_parameters,
    subband_edges as subband_edges,
)
from ._label_column import (
    feature_column_notes as feature_column_notes,
    label_column_notes as label_column_notes,
)
from ._load_epochs import load_epochs as load_epochs
from ._measures import MEASURES as MEASURES
from ._night_epochs import EpochReader as EpochReader, example_epochs as example_epochs
from ._night_features import (
    NIGHT_FEATURE_BAND_HZ as NIGHT_FEATURE_BAND_HZ,
    NIGHT_FEATURE_LEVELS as NIGHT_FEATURE_LEVELS,
    NIGHT_FEATURE_RATE as NIGHT_FEATURE_RATE,
    NIGHT_FEATURE_WINDOW_S as NIGHT_FEATURE_WINDOW_S,
    night_feature_names as night_feature_names,
    night_features as night_features,
)
from ._ranges import far_rows_notes as far_rows_notes, range_notes as range_notes
from ._scaling import (
    extremes_by_second as extremes_by_second,
    marked_seconds as marked_seconds,
    scaled as scaled,
)
from ._tables import is_table as is_table
from ._transformer_output import (
    compute_features as compute_features,
    feature_table as feature_table,
    made_distinct as made_distinct,
    numbered_names as numbered_names,
    output_names as output_names,
    with_channel_names as with_channel_names,
)
from ._wavelet_features import WaveletFeatures as WaveletFeatures
from ._wavelet_hjorth import (
    SAMPLED_ROWS as SAMPLED_ROWS,
    SubbandTransformer as SubbandTransformer,
    WaveletHjorth as WaveletHjorth,
    finite_features as finite_features,
)
from ._wavelets import (
    GivesWavelet as GivesWavelet,
    WaveletLike as WaveletLike,
    as_wavelet as as_wavelet,
    check_filters as check_filters,
    decomposition_filters as decomposition_filters,
    filters_of as filters_of,
    wavelet_of as wavelet_of,
)
from ._windows import EpochWindows as EpochWindows
