"""The setup file: the instruments' addresses and SCPI lines, the coil and the limits."""

from __future__ import annotations

import difflib
import tomllib
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

from cstbridge.acquire.choices import DRIVERS
from cstbridge.acquire.coil import Coil
from cstbridge.core import units
from cstbridge.core.errors import InputError, require_positive
from cstbridge.core.source import load_bytes
from cstbridge.core.units import Dimension, parse_quantity
from cstbridge.handoff.folder import write_file

_VOLTAGE = Dimension("voltage", "5V", {"V": 1.0})
_RATE = Dimension("ramp rate", "0.5A/s", {"A/s": 1.0, "A/min": 1 / 60})
_GAIN = Dimension("gain", "0.5A/V, or 1A/A for a current source", {"A/V": 1.0, "A/A": 1.0})
_FRACTION = Dimension("tolerance", "10%", {"%": 0.01})
_PER_AMPERE = {f"{unit}/A": size for unit, size in units.FIELD.units.items()}
_CONSTANT = Dimension("coil's constant", "1.25kA/m/A, 15.7Oe/A or 1.57mT/A", _PER_AMPERE)
_REQUIRED = object()


@dataclass(frozen=True)
class Connection:
    """How to reach the instrument in a `role`. Its answer to *IDN? must hold the `model`."""

    role: str
    address: str
    library: str
    model: str
    timeout: float
    errors: str


@dataclass(frozen=True)
class Setup:
    """A whole setup file, in SI. A meter reads amperes, or the volts across a `shunt` in ohms."""

    coil: Coil
    source: Connection
    source_prepare: tuple[str, ...]
    set: str
    get: str
    on: str
    off: str
    meter: Connection
    meter_prepare: tuple[str, ...]
    read: str
    shunt: float
    analyser: Connection
    driver: str
    ports: tuple[int, ...]
    reference_impedance: float | None


def write_setup(path: str | Path = "setup.toml", overwrite: bool = False) -> Path:
    """Write the setup file for the instruments of Uddin et al., for you to fill in.

    Parameters
    ----------
    path : str or Path
        The file to write.
    overwrite : bool
        Replace a file that exists.
    """
    text = Path(__file__).with_name("paper_setup.toml").read_text(encoding="utf-8")
    write_file(Path(path), text, overwrite=overwrite)
    return Path(path)


def load_setup(path: str | Path) -> Setup:
    """Read and check a setup file. It connects to nothing."""
    content = load_bytes(path)[0]
    try:
        # Notepad and PowerShell put a byte-order mark first, and PowerShell 5 writes UTF-16.
        encoding = "utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"
        return _setup(_Keys(tomllib.loads(content.decode(encoding, errors="replace"))))
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f'{path} is not valid TOML: {error}. Put each value in quotes, as in current = "1A".'
        ) from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


class _Keys:
    """The values of a file by `table.key`. It notes which were asked for, and which are missing."""

    def __init__(self, tables: Mapping[str, Any]) -> None:
        self._values = {
            f"{name}.{key}".rstrip("."): value
            for name, table in tables.items()
            for key, value in (table if isinstance(table, dict) else {"": table}).items()
        }
        self._known: list[str] = []
        self._missing: list[str] = []

    def take(self, key: str, parse: Callable[[Any], Any], default: Any = _REQUIRED) -> Any:
        self._known.append(key)
        value = self._values.get(key, "")
        if value == "":
            self._missing += [key] * (default is _REQUIRED)
            return default
        try:
            return parse(value)
        except InputError as error:
            raise InputError(f"{key}: {error}") from None

    def quantity(self, key: str, dimension: Dimension, default: Any = _REQUIRED) -> Any:
        return self.take(key, lambda value: parse_quantity(str(value), dimension), default)

    def positive(self, key: str, dimension: Dimension, default: Any = _REQUIRED) -> Any:
        value = self.quantity(key, dimension, default)
        if isinstance(value, float):
            require_positive(f"value of {key}", value)
        return value

    def require_complete(self) -> None:
        """A misspelt key is refused, as it may be a limit that the user relies on."""
        for key in self._values:
            if key not in self._known:
                near = difflib.get_close_matches(key, self._known, 1)
                hint = f"Did you mean {near[0]}?" if near else "Remove it."
                raise InputError(f"{key} is not a key of a setup file. {hint}")
        if self._missing:
            raise InputError(
                f"fill in {', '.join(self._missing)}. No limit or address has a default. "
                "`cstbridge acquire setup` writes a file that explains each key."
            )


def _line(value: Any) -> str:
    if not (isinstance(value, str) and value.isascii() and value.isprintable() and value.strip()):
        raise InputError(f"{value!r} must be one line of ASCII text, in quotes.")
    return value.strip()


def _query(value: Any) -> str:
    if "?" not in _line(value):
        raise InputError(f"{value!r} must be a query, with a question mark.")
    return _line(value)


def _command(value: Any) -> str:
    if "?" in _line(value):
        raise InputError(f"{value!r} is a query, whose answer would be taken for the next one's.")
    return _line(value)


def _commands(value: Any) -> tuple[str, ...]:
    return tuple(map(_command, value if isinstance(value, list) else [value]))


def _with_value(value: Any) -> str:
    if _command(value).count("{value}") != 1:
        raise InputError(f'{value!r} must contain {{value}} once, as in "VOLT:OFFS {{value}}".')
    return _command(value)


def _one_of(choices: tuple[str, ...], value: Any) -> str:
    if value not in choices:
        raise InputError(f"{value!r} is not known. Choose from {', '.join(choices)}.")
    return str(value)


def _ports(value: Any) -> tuple[int, ...]:
    are_ports = isinstance(value, list) and all(type(port) is int and port > 0 for port in value)
    if not (are_ports and len(value) in (1, 2) and value == sorted(set(value))):
        raise InputError("Give one port or two, in ascending order, as in [1, 2].")
    return tuple(value)


def _connection(keys: _Keys, role: str, timeout: float) -> Connection:
    errors = keys.take(f"{role}.errors", lambda v: "" if v is False else _query(v), "SYST:ERR?")
    return Connection(
        role,
        keys.take(f"{role}.address", _line),
        keys.take(f"{role}.library", partial(_one_of, ("@py", "@ivi")), "@py"),
        keys.take(f"{role}.model", _line, ""),
        keys.positive(f"{role}.timeout", units.TIME, timeout),
        errors,
    )


def _setup(keys: _Keys) -> Setup:
    takes_volts = keys.take("source.gain", lambda gain: str(gain).strip().endswith("V"), None)
    setting = _VOLTAGE if takes_volts else units.CURRENT
    coil = {
        "max_current": keys.positive("limits.current", units.CURRENT),
        "max_setting": keys.take("limits.setting", str)
        if takes_volts is None  # Without a gain, its unit is not known.
        else keys.positive("limits.setting", setting),
        "ramp_rate": keys.positive("limits.ramp_rate", _RATE),
        "tolerance": keys.positive("limits.tolerance", _FRACTION, Coil.tolerance),
        "zero_current": keys.positive("limits.zero_current", units.CURRENT, None),
        "constant": keys.quantity("coil.constant", _CONSTANT),
        "time_constant": keys.positive("coil.time_constant", units.TIME, None),
        "gain": keys.quantity("source.gain", _GAIN),
    }
    instruments = {
        "source": _connection(keys, "source", 3.0),
        "source_prepare": keys.take("source.prepare", _commands, ()),
        "set": keys.take("source.set", _with_value),
        "get": keys.take("source.get", _query),
        "on": keys.take("source.on", _command),
        "off": keys.take("source.off", _command),
        "meter": _connection(keys, "meter", 3.0),
        "meter_prepare": keys.take("meter.prepare", _commands, ()),
        "read": keys.take("meter.read", _query),
        "shunt": keys.positive("meter.shunt", units.RESISTANCE, 1.0),
        "analyser": _connection(keys, "analyser", 60.0),
        "driver": keys.take("analyser.driver", partial(_one_of, DRIVERS)),
        "ports": keys.take("analyser.ports", _ports, (1, 2)),
        "reference_impedance": keys.positive(
            "analyser.reference_impedance", units.RESISTANCE, None
        ),
    }
    keys.require_complete()
    return Setup(Coil(**coil), **instruments)
