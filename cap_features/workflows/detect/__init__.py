"""Finding K-complexes and REM sleep in files."""

from typing import TYPE_CHECKING

from cap_features._doors import lazy_door

if TYPE_CHECKING:
    from cap_features.workflows.detect._detection import detect_in_each, load_detector
    from cap_features.workflows.detect._k_complexes import K_COMPLEX_OUTPUTS, write_k_complexes
    from cap_features.workflows.detect._rem import REM_OUTPUTS, write_rem
else:
    __getattr__ = lazy_door(__name__)
