from ._database_facts import trainable as trainable, with_database_facts as with_database_facts
from ._databases import (
    how_to_fetch as how_to_fetch,
    record_names as record_names,
    recording_of as recording_of,
)
from ._discovery import find_nights as find_nights, listed_night as listed_night
from ._file_kinds import holds_eeg as holds_eeg, is_own_output as is_own_output
from ._groups import group_names as group_names, groups_of as groups_of, own_column as own_column
from ._loading import (
    ReadOptions as ReadOptions,
    find_scored_nights as find_scored_nights,
    find_scoring as find_scoring,
    from_scored_nights as from_scored_nights,
    load_night as load_night,
    load_scored_night as load_scored_night,
    open_leads as open_leads,
    with_surroundings as with_surroundings,
)
from ._night_files import NightFiles as NightFiles
from ._pairing import match_across_folders as match_across_folders, pairing_key as pairing_key
from ._people import is_blank as is_blank, one_spelling as one_spelling, same_people as same_people
from ._reviews import (
    ReviewsInReach as ReviewsInReach,
    file_ids as file_ids,
    fullest_review as fullest_review,
    night_ids as night_ids,
    review_of as review_of,
)
from ._scorings import (
    find_scorings as find_scorings,
    load_scoring as load_scoring,
    scorings_under as scorings_under,
)
from ._simulated import (
    Equipment as Equipment,
    night_seed as night_seed,
    simulate_files as simulate_files,
    simulated_nights as simulated_nights,
)
