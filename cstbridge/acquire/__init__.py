"""A field sweep measured live, with a coil, its source, a meter and a network analyser."""

import lazy_loader

# The names are listed in __init__.pyi. Each loads on first use, so that --help needs no NumPy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
