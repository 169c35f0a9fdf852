"""Files of research tools. Each reader gives None for a file of another format."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
