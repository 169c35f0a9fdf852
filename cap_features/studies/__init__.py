"""The papers' studies, and our own, as objects that hold their settings and ``run``.

Only the names in ``__all__`` are public.
"""

import lazy_loader as _lazy

__all__ = [
    "AllCohortsStudy",
    "CrossCohortStudy",
    "ExpertStudy",
    "FaultStudy",
    "FilterSearchStudy",
    "KComplexStudy",
    "PhaseStudy",
    "REMStudy",
    "ScalogramStudy",
    "SecondOpinionStudy",
    "WakeStudy",
    "WholeNightStudy",
]
__getattr__ = _lazy.attach_stub(__name__, __file__)[0]


def __dir__() -> list[str]:
    return __all__
