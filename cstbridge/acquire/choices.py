"""The names that a setup file and the options choose from, without NumPy for --help."""

DRIVERS = ("rohde-schwarz", "keysight-pna", "copper-mountain")

FAULTS: dict[str, tuple[str, dict[str, bool]]] = {
    "open-coil": ("coil", {"is_open": True}),
    "clipping": ("coil", {"clips": True}),
    "overloaded-meter": ("meter", {"overloads": True}),
    "reversed-meter": ("meter", {"is_reversed": True}),
    "silent-meter": ("meter", {"hears": False}),
    "silent-analyser": ("analyser", {"answers": False}),
    "analyser-error": ("analyser", {"reports_errors": True}),
    "dead-source": ("source", {"hears": False}),
    "silent-source": ("source", {"answers": False}),
    "dropped-source": ("source", {"hangs_up": True}),
    "source-error": ("source", {"reports_errors": True}),
}
"""What each fault of the bench changes, and in which of its parts."""
