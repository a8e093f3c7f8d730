"""Model uncertainty in long-memory processes. Time is in hours and discharge in m³/s.

The public names are listed in ``__init__.pyi``. Each loads on first use, so that computing never imports
the plotting or batch libraries.
"""

import sys
from importlib.metadata import version

import lazy_loader

from supoutools.released_paths import MovedModules

sys.meta_path.append(MovedModules())

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__version__ = version(__name__)
