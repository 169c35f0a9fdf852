"""Epochs of EEG: cutting them from a night, and checking those that users bring."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
