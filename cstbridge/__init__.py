"""From a network analyser measurement to a passive material model for a field solver.

    wire = cstbridge.Wire(diameter=19.1e-6, length=20e-3)
    cstbridge.export("wire.csv", wire).save("exports")

Everything is in SI, with exp(+iωt). The public names are those in `__all__` here and in the modules
`cstbridge.acquire`, `cstbridge.bulk`, `cstbridge.composite`, `cstbridge.ferrite`, `cstbridge.film`,
`cstbridge.strip`, `cstbridge.wire` and `cstbridge.types`. Each loads on first use, so that the
command line starts without NumPy.
"""

import lazy_loader

from cstbridge.core.version import __version__ as __version__

# The names are listed in __init__.pyi.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
