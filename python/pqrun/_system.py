"""A scanner that is given as PyPulseq's Opts or as a dict, and the profile that it becomes."""
from __future__ import annotations

import json
import math
import numbers
import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, TypeAlias

import numpy as np

from ._options import FileName, existing, quantity


class Opts(Protocol):
    """The limits of a scanner as PyPulseq holds them, in Hz/m and Hz/m/s."""

    max_grad: float
    max_slew: float


System: TypeAlias = FileName | Opts | Mapping[str, object]
Table: TypeAlias = dict[str, object]

# By the name of an attribute of Opts: the table and the key of a profile, and the unit.
_PLACES_OF_OPTS = {
    "B0": ("", "b0", "T"),
    "gamma": ("", "gamma", "Hz/T"),
    "grad_raster_time": ("rasters", "gradient", "s"),
    "rf_raster_time": ("rasters", "rf", "s"),
    "adc_raster_time": ("rasters", "adc", "s"),
    "block_duration_raster": ("rasters", "block", "s"),
    "max_grad": ("limits", "gradient", "Hz/m"),
    "max_slew": ("limits", "slew", "Hz/m/s"),
    "max_b1": ("limits", "b1", "Hz"),
    "rf_dead_time": ("limits", "rf_dead_time", "s"),
    "rf_ringdown_time": ("limits", "rf_ringdown", "s"),
    "adc_dead_time": ("limits", "adc_dead_time", "s"),
}
# In PyPulseq these two describe the segments of a readout, and a longer readout is no fault.
_UNUSED_OPTS = {"adc_samples_limit", "adc_samples_divisor"}
_KEYWORDS_OF_OPTS = {*_PLACES_OF_OPTS, *_UNUSED_OPTS, "grad_unit", "slew_unit", "rise_time"}

# The units of the keys of a profile that may be given as numbers. Gradients and B1 are not among
# them: a limit of 40 that was meant in mT/m would let every sequence pass.
_UNITS_OF_KEYS = {
    "b0": "T",
    "larmor": "Hz",
    "gamma": "Hz/T",
    **{f"rasters.{key}": "s" for key in ("gradient", "rf", "adc", "block")},
    **{f"limits.{key}": "s" for key in ("rf_dead_time", "rf_ringdown", "adc_dead_time", "gradient_rms_window")},
    "limits.frequency_offset": "Hz",
}
_KEYS_OF_FILES = {"table", "file", "matrices"}

# The kinds of error that the limits of an Opts can cause.
KINDS_OF_LIMITS = ("gradient-limit", "slew-limit", "gradient-step", "b1-limit", "rf-dead-time", "rf-ringdown",
                   "adc-dead-time")


@dataclass(frozen=True)
class Profile:
    """A profile in a file, or one that is written for each call of the program. It may be neither."""

    path: str | None = None
    text: str | None = None
    text_without_limits: str | None = None  # only if the user has not asked for the limits

    @staticmethod
    def of(system: object, came_with_sequence: bool = False) -> Profile:
        if system is None:
            return Profile()
        if isinstance(system, (str, os.PathLike)):
            return Profile(path=existing(system))
        tables = _tables_of(system)
        without_limits = _text_of({**tables, "limits": {}}) if came_with_sequence else None
        return Profile(text=_text_of(tables), text_without_limits=without_limits)

    def flags(self, folder: Path) -> list[str]:
        """Returns the flag that names the profile. It may leave a file in the folder."""
        if self.text is None:
            return [f"--system={self.path}"] if self.path else []
        (folder / "system").write_text(self.text, encoding="utf-8")
        return [f"--system={folder / 'system'}"]


def is_opts(system: object) -> bool:
    return hasattr(system, "max_grad") and hasattr(system, "max_slew")


def _tables_of(system: object) -> Table:
    """Returns the tables of a profile for an Opts, for a dict of the keywords of Opts, or for a dict of tables."""
    if is_opts(system):
        return _tables_of_opts({name: getattr(system, name, None) for name in _PLACES_OF_OPTS})
    if not isinstance(system, Mapping):
        raise TypeError(f"system is a profile's name, an Opts of PyPulseq or a dict, not a {type(system).__name__}")
    if (_KEYWORDS_OF_OPTS - {"gamma"}).isdisjoint(system):
        return dict(system)
    if unknown := sorted(map(str, set(system) - _KEYWORDS_OF_OPTS)):
        raise TypeError(f"system has keywords of Opts, and {unknown[0]!r} is none: they are "
                        f"{', '.join(sorted(_KEYWORDS_OF_OPTS))}")
    return _tables_of_opts(_in_units_of_opts(system))


def _in_units_of_opts(keywords: Mapping[str, object]) -> Table:
    """Applies grad_unit, slew_unit and rise_time, as the constructor of Opts does."""
    gamma = abs(_number(keywords, "gamma") or 42.576e6)
    per_radian = 1 / (2 * math.pi)
    factors = {
        "grad_unit": {"Hz/m": 1, "mT/m": 1e-3 * gamma, "rad/ms/mm": 1e6 * per_radian},
        "slew_unit": {"Hz/m/s": 1, "mT/m/ms": gamma, "T/m/s": gamma, "rad/ms/mm/ms": 1e9 * per_radian},
    }
    converted = dict(keywords)
    for name, unit_name in ("max_grad", "grad_unit"), ("max_slew", "slew_unit"):
        known = factors[unit_name]
        unit = str(keywords.get(unit_name, next(iter(known))))
        if unit not in known:
            raise ValueError(f"{unit_name} is one of {', '.join(known)}, not {unit!r}")
        converted[name] = _number(keywords, name) * known[unit]
    if rise_time := _number(keywords, "rise_time"):
        converted["max_slew"] = _number(converted, "max_grad") / rise_time
    return converted


def _number(values: Mapping[str, object], name: str) -> float:
    """Returns 0 for a value that is not given."""
    value = values.get(name)
    if value is None:
        return 0
    if not isinstance(value, numbers.Real):
        raise TypeError(f"{name} of system is a number, as in Opts, and not {value!r}")
    return float(value)


def _tables_of_opts(opts: Mapping[str, object]) -> Table:
    tables: dict[str, Table] = {"": {}, "rasters": {}, "limits": {}}
    for name, (table, key, unit) in _PLACES_OF_OPTS.items():
        value = _number(opts, name)
        if name == "gamma":  # it is negative for some nuclei, and only its size matters here
            value = abs(value)
        if value not in (0, math.inf):  # both stand for no limit
            tables[table][key] = quantity(value, unit)
    return {**tables[""], "rasters": tables["rasters"], "limits": tables["limits"]}


def _text_of(tables: Table) -> str:
    """Returns the TOML of a profile."""
    whole: Table = {"format": 1}
    whole.update(tables)
    return "".join(f"{json.dumps(key)} = {_toml(value, key)}\n" for key, value in whole.items())


def _toml(value: object, path: str) -> str:
    """Takes the keys that lead to the value, joined by dots."""
    if isinstance(value, (str, os.PathLike)):
        # The profile lies in a temporary folder, where a relative name would lead nowhere.
        text = os.path.abspath(value) if path.rpartition(".")[2] in _KEYS_OF_FILES else os.fspath(value)
        return json.dumps(text, ensure_ascii=False)
    if isinstance(value, (bool, np.bool_)):
        return "true" if value else "false"
    if isinstance(value, numbers.Real):
        if path in _UNITS_OF_KEYS:
            return json.dumps(quantity(value, _UNITS_OF_KEYS[path]))
        return str(value) if isinstance(value, numbers.Integral) else repr(float(value))
    if isinstance(value, Mapping):
        pairs = (f"{json.dumps(str(key))} = {_toml(inner, f'{path}.{key}')}" for key, inner in value.items())
        return "{" + ", ".join(pairs) + "}"
    if isinstance(value, Iterable):
        return "[" + ", ".join(_toml(item, path) for item in value) + "]"
    raise TypeError(f"{path} of system cannot be {value!r}")
