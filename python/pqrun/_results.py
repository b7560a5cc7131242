"""What info, check and report give. The fields have the names of their JSON keys."""
from __future__ import annotations

import dataclasses
import html
import json
import types
import typing
from dataclasses import dataclass, field
from typing import TypeVar

T = TypeVar("T")


def _from_json(kind: type[T], value: object) -> T:
    return typing.cast(T, _convert(kind, value))


def _convert(kind: object, value: object) -> object:
    if value is None:
        return None
    if isinstance(kind, types.UnionType):  # with None
        return _convert(typing.get_args(kind)[0], value)
    if isinstance(value, list):
        return [_convert(typing.get_args(kind)[0], item) for item in value]
    if isinstance(value, dict) and isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return kind(**{name: _convert(hint, value.get(name)) for name, hint in typing.get_type_hints(kind).items()})
    return float(value) if kind is float and isinstance(value, int) else value


class _Tabled:
    """A result that prints as the table of its command."""

    def __repr__(self) -> str:
        fields = vars(self)
        if "_table" in fields:
            return str(fields["_table"])
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in fields.items())})"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(repr(self))}</pre>"


def result_of(kind: type[T], output: bytes) -> T:
    """Takes what a command has printed: its JSON, and then its table."""
    text = output.decode()
    value, end = json.JSONDecoder().raw_decode(text)
    result = _from_json(kind, value)
    if table := text[end:].strip():
        object.__setattr__(result, "_table", table)  # it is no field, since the fields are the keys of the JSON
    return result


@dataclass(frozen=True)
class Finding:
    """The first fault of its kind on its channel."""

    severity: str
    kind: str
    message: str
    line: int
    block: int
    time_s: float
    channel: str
    count: int
    value: float
    limit: float
    worst: float
    unit: str


@dataclass(frozen=True)
class SAR:
    """The largest mean of the specific absorption rate in one region."""

    name: str
    peak_10s_W_kg: float
    peak_6min_W_kg: float


@dataclass(frozen=True, repr=False)
class Check(_Tabled):
    """The outcome of a check. It is true if no finding is an error."""

    ok: bool
    findings: list[Finding]
    blocks: int
    duration_s: float
    peak_gradient_mT_m: list[float]
    peak_slew_T_m_s: list[float]
    peak_b1_uT: float
    b1_rms_10s_uT: float
    b1_rms_6min_uT: float
    peak_stimulation: float | None
    not_checked: list[str] = field(default_factory=list)  # what the verdict does not cover
    peak_drive_mT_m: list[float] | None = None  # what the amplifiers are sent, if the profile corrects for them
    peak_drive_b1_uT: float | None = None
    peak_iec_stimulation: float | None = None  # 1 is the threshold
    peak_cardiac: float | None = None
    peak_gradient_rms_mT_m: list[float] | None = None
    sar: list[SAR] = field(default_factory=list)

    def __bool__(self) -> bool:
        return self.ok


@dataclass(frozen=True)
class Definition:
    key: str
    value: str


@dataclass(frozen=True)
class Events:
    rf: int
    gradients: list[int]
    adc: int
    adc_samples: int
    triggers: int


@dataclass(frozen=True)
class LabelRange:
    name: str
    min: int
    max: int


@dataclass(frozen=True)
class SoftDelay:
    hint: str
    number: int
    blocks: int
    default_s: float | None
    min_s: float | None
    max_s: float | None


@dataclass(frozen=True, repr=False)
class Info(_Tabled):
    """A file, and the run that it gives."""

    version: str
    binary: bool
    duration_s: float
    blocks: int
    events: Events
    labels: list[LabelRange]
    soft_delays: list[SoftDelay]
    definitions: list[Definition]
    extensions: list[str]
    rasters: dict[str, int]
    signature: dict[str, str]
    libraries: dict[str, int]
    total_duration: dict[str, float | bool] | None


@dataclass(frozen=True)
class Tally:
    time_s: float
    count: int


@dataclass(frozen=True)
class PulseBand:
    flip_angle_deg: float
    frequency_hz: float
    bandwidth_hz: float | None
    slice_thickness_m: float | None
    position_m: float | None


@dataclass(frozen=True)
class Pulse:
    use: str
    block: int
    count: int
    flip_angle_deg: float
    duration_s: float
    bandwidth_hz: float | None
    slice_thickness_m: float | None
    adiabatic: bool = False
    bands: list[PulseBand] | None = field(default=None, hash=False)  # None for one band on resonance


@dataclass(frozen=True)
class Echo:
    te_s: float
    block: int
    count: int
    b_value_s_mm2: float
    b_tensor_s_mm2: list[list[float]]
    first_moment_s_m: list[float]


@dataclass(frozen=True, repr=False)
class Report(_Tabled):
    """What a physicist asks of a run. What has no meaning for it is None."""

    te_s: float | None
    tr_s: float | None
    slice_tr_s: float | None
    flip_angles_deg: list[float]
    resolution_m: list[float | None]
    k_extent_per_m: list[list[float] | None]
    matrix: list[int | None]
    cartesian: bool | None
    duration_s: float
    excitations: int
    readouts: int
    slices: int
    echoes_per_excitation: int
    bandwidth_hz: float | None
    bandwidth_per_pixel_hz: float | None
    rf_energy_uT2_s: float
    rf_duty_cycle: float
    gradient_rms_mT_m: list[float]
    gradient_duty_cycle: list[float]
    echo_times: list[Tally]
    excitation_spacings: list[Tally]
    repetition_times: list[Tally]
    pulses: list[Pulse]
    echoes: list[Echo]
    truncated: bool
    outer_tr_s: float | None = None  # from one preparation of a train of shots to the next
    ti_s: float | None = None
    echo_spacing_s: float | None = None
    fov_m: list[float | None] = field(default_factory=list)
    use_is_inferred: bool = False
