"""Cyclic Alternating Pattern (CAP) scoring for sleep EEG.

Times are seconds from the recording's start; amplitudes are microvolts.
"""

import lazy_loader as _lazy

from cap_features._version import __version__

__getattr__, _, __all__ = _lazy.attach_stub(__name__, __file__)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
