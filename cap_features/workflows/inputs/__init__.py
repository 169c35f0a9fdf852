"""Finding, pairing and opening the files of nights."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.workflows.inputs._databases import cohort_nights, fetch, fetched_cohort
    from cap_features.workflows.inputs._discovery import (
        NightFiles,
        find_nights,
        holds_eeg,
        scorings_by_key,
    )
    from cap_features.workflows.inputs._loading import (
        Reading,
        from_scored_nights,
        load_night,
        load_scored_night,
        quietly,
    )
    from cap_features.workflows.inputs._simulated import (
        night_seed,
        simulate_files,
        simulated_cohort,
    )
else:
    __getattr__ = lazy_door(__name__)
