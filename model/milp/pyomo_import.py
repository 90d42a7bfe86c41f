"""Imports Pyomo without scipy.stats, which nothing here needs and which takes most of a second.

Pyomo loads it if it finds scipy imported, or sees scipy being imported later. numba imports scipy. So scipy
is imported first, and hidden for a moment; Pyomo then loads the rest only when somebody asks it for scipy.
"""

import sys
from importlib import import_module

if "pyomo" not in sys.modules and "scipy.stats" not in sys.modules:
    _scipy = import_module("scipy")
    del sys.modules["scipy"]
    try:
        import_module("pyomo.common.dependencies")
    finally:
        sys.modules["scipy"] = _scipy
