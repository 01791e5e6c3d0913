"""Gene networks with a controlled false discovery rate.

The names of `__init__.pyi` are imported on first use, so that the command line starts at once.
"""

import lazy_loader

from ggmfdr._base import find_released_modules

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
find_released_modules()
