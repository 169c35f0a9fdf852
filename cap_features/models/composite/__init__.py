"""Users' own models: pipelines, searches and wrappers, with or without our estimators inside."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
