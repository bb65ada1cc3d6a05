"""From one measured wire to a composite of thousands: a dilute medium, a sample or a sheet."""

import lazy_loader

# The names are listed in __init__.pyi. Each loads on first use, so that --help needs no NumPy.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
