"""The operator's orbit from a CCSDS OEM or OPM (CCSDS 502.0, versions 1 to 3)."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.ephemeris.blocks import (
    COVARIANCE_KEYS,
    STATE_KEYS,
    Block,
    Kind,
    parse_blocks,
)
from wideberth.formats.text import decode, parse_number
from wideberth.orbits.constants import EARTH_POLAR_RADIUS_M
from wideberth.orbits.frames.rotations import Frame
from wideberth.orbits.known_orbit import (
    KnownOrbit,
    LocalFrame,
    Segment,
    StatedBurn,
    StatedCovariance,
)
from wideberth.orbits.time import Epoch, tt_minus_utc_s

_TT_MINUS_SCALE_S = {"TT": 0.0, "TAI": 32.184, "GPS": 51.184}
_LOCAL_FRAMES = {**dict.fromkeys(("RTN", "RSW", "UVW"), LocalFrame.RTN), "TNW": LocalFrame.TNW}
_NUMBER_KEYS = ("NORAD_CAT_ID", "USER_DEFINED_NORAD_CAT_ID", "OBJECT_ID")
_CREATION_DATE = re.compile(r"CREATION_DATE[ \t]*[=>]\s*([^<\n]{8,40})", re.IGNORECASE)
_FARTHEST_M = 2e9  # beyond the Earth's sphere of influence
_FASTEST_M_S = 2e4
_PLAIN_DIGITS = re.compile(r"[-+.0-9Ee]*")
_TERM_AT = np.zeros((6, 6), dtype=int)  # each element's place in the lower triangle
_TERM_AT[np.tril_indices(6)] = _TERM_AT.T[np.tril_indices(6)] = range(len(COVARIANCE_KEYS))
_VARIANCES: list[int] = _TERM_AT.diagonal().tolist()


@dataclass(frozen=True, slots=True)
class _Section:
    """A segment as the file has it."""

    metadata: Block
    blocks: list[Block] = field(default_factory=list)

    def all(self, kind: Kind) -> list[Block]:
        return [block for block in self.blocks if block.kind is kind]

    def epoch(self, block: Block, key: str, default: Epoch | None = None) -> Epoch:
        """Read a time in the segment's time system."""
        if default is not None and key not in block.values:
            return default
        system, text = _text(self.metadata, "TIME_SYSTEM").upper(), _text(block, key)
        if system != "UTC" and system not in _TT_MINUS_SCALE_S:
            message = f"TIME_SYSTEM {system} is not supported; UTC, TAI, TT and GPS are"
            raise self.metadata.error(ErrorCode.INVALID_VALUE, message)
        try:
            as_utc = Epoch.parse(text)
        except ValueError as problem:
            raise block.error(ErrorCode.INVALID_VALUE, f"{key}: {problem}") from None
        if system == "UTC":
            return as_utc
        return as_utc + (_TT_MINUS_SCALE_S[system] - tt_minus_utc_s(as_utc.utc_mjd))


def read_orbit(data: bytes, source: str) -> KnownOrbit:
    """Read an OEM or OPM in KVN or XML, or raise an InputError with the line, key and cause."""
    try:
        text = decode(data)
        sections = _sections(parse_blocks(text))
        segments = [part for one in sections for part in _segment(one).unbroken_parts()]
        if not segments:
            raise InputError(ErrorCode.MISSING_FIELD, "has no state within its useable times")
        burns = [_burn(one, block) for one in sections for block in one.all(Kind.MANEUVER)]
        return KnownOrbit(
            source,
            tuple(sorted(segments, key=lambda segment: segment.start)),
            _catalog_number([section.metadata for section in sections]),
            tuple(sorted(burns, key=lambda burn: burn.epoch)),
            _created(text),
        )
    except InputError as error:
        raise error.within(source) from None


def _created(text: str) -> Epoch | None:
    """Nothing is computed from the date, so one that cannot be read refuses no file."""
    with suppress(ValueError):
        return Epoch.parse(found[1]) if (found := _CREATION_DATE.search(text)) else None
    return None


def _sections(blocks: list[Block]) -> list[_Section]:
    sections: list[_Section] = []
    for block in blocks:
        if block.kind is Kind.METADATA:
            sections.append(_Section(block))
        elif not sections:
            raise block.error(ErrorCode.MALFORMED, "no metadata comes before it")
        elif block.values:
            sections[-1].blocks.append(block)
    return sections


def _catalog_number(metadata: list[Block]) -> int | None:
    for key in _NUMBER_KEYS:
        stated = sorted({block.values[key] for block in metadata if key in block.values})
        if len(stated) > 1:
            message = f"holds more than one object: {key} is {stated[0]} and {stated[1]}"
            raise InputError(ErrorCode.CONFLICTING_VALUES, message)
        if stated and re.fullmatch(r"[0-9]{1,9}", stated[0]):
            return int(stated[0])
    return None


def _segment(section: _Section) -> Segment:
    metadata = section.metadata
    if (center := _text(metadata, "CENTER_NAME")).upper() != "EARTH":
        raise metadata.error(ErrorCode.UNSUPPORTED_FRAME, f"CENTER_NAME is {center}, not EARTH")
    frame = _earth_frame(metadata, "REF_FRAME")
    epochs, states = _rows(section)
    first, last = epochs[0], epochs[-1]
    stop = section.epoch(metadata, "STOP_TIME", last)
    if len(epochs) > 1 and stop - last >= last - epochs[-2]:
        message = f"the states end at {last}, before STOP_TIME: the file may be cut short"
        raise metadata.error(ErrorCode.MALFORMED, message)
    covariances = [_covariance(section, block, frame) for block in section.all(Kind.COVARIANCE)]
    return Segment(
        start=section.epoch(metadata, "USEABLE_START_TIME", first),
        stop=section.epoch(metadata, "USEABLE_STOP_TIME", last),
        origin=first,
        offsets_s=np.array([epoch - first for epoch in epochs]),
        states=np.array(states),
        frame=frame,
        covariances=tuple(one for one in covariances if one.matrix.any()),  # zeros stand for none
    )


def _rows(section: _Section) -> tuple[list[Epoch], list[list[float]]]:
    """Return the states in time order. A row may be repeated, but not contradicted."""
    rows: dict[Epoch, list[float]] = {}
    for block in section.all(Kind.STATE):
        epoch, state = section.epoch(block, "EPOCH"), _state(block)
        if rows.setdefault(epoch, state) != state:
            message = f"a second, different state at {epoch}; an impulse needs a new segment"
            raise block.error(ErrorCode.CONFLICTING_VALUES, message)
    if not rows:
        raise section.metadata.error(ErrorCode.MISSING_FIELD, "no state follows it")
    epochs = sorted(rows)
    return epochs, [rows[epoch] for epoch in epochs]


def _state(block: Block) -> list[float]:
    state = _quantities(block, STATE_KEYS, 1)
    radius_m, speed_m_s = math.hypot(*state[:3]), math.hypot(*state[3:])
    if not EARTH_POLAR_RADIUS_M < radius_m < _FARTHEST_M or speed_m_s > _FASTEST_M_S:
        found = f"{radius_m / 1e3:.6g} km from the Earth's centre at {speed_m_s / 1e3:.6g} km/s"
        raise block.error(ErrorCode.IMPOSSIBLE_STATE, f"{found} is no orbit; check the units")
    return state


def _covariance(section: _Section, block: Block, frame: Frame) -> StatedCovariance:
    terms = _quantities(block, COVARIANCE_KEYS, 2)
    for index in _VARIANCES:
        if terms[index] < 0:
            message = f"the variance {COVARIANCE_KEYS[index]} is negative"
            raise block.error(ErrorCode.INVALID_VALUE, message)
    # An OPM's covariance goes with its only state, and has no time of its own.
    dated = block if "EPOCH" in block.values or len(section.all(Kind.STATE)) > 1 else None
    return StatedCovariance(
        section.epoch(dated or section.all(Kind.STATE)[0], "EPOCH"),
        np.array(terms)[_TERM_AT],
        _any_frame(block, "COV_REF_FRAME") if "COV_REF_FRAME" in block.values else frame,
    )


def _burn(section: _Section, block: Block) -> StatedBurn:
    duration_s = _quantity(block, "MAN_DURATION", 0, -1)
    if duration_s < 0:
        raise block.error(ErrorCode.INVALID_VALUE, "MAN_DURATION is negative")
    return StatedBurn(
        section.epoch(block, "MAN_EPOCH_IGNITION"),
        duration_s,
        np.array([_quantity(block, f"MAN_DV_{axis}", 1, 1) for axis in (1, 2, 3)]),
        _any_frame(block, "MAN_REF_FRAME"),
    )


def _any_frame(block: Block, key: str) -> Frame | LocalFrame:
    return _LOCAL_FRAMES.get(_text(block, key).upper()) or _earth_frame(block, key)


def _earth_frame(block: Block, key: str) -> Frame:
    frame = Frame.named(name := _text(block, key))
    if frame is None:
        message = f"{key} {name} is not supported; {', '.join(Frame)} are"
        raise block.error(ErrorCode.UNSUPPORTED_FRAME, message)
    return frame


def _quantities(block: Block, keys: Sequence[str], lengths: int) -> list[float]:
    """A week with covariance has 270,000 numbers, so plain ones are read a block at a time."""
    texts, scale = [block.values.get(key, "") for key in keys], 1000.0**lengths
    if not any(block.units.values()) and _PLAIN_DIGITS.fullmatch("".join(texts)):
        with suppress(ValueError):
            if math.isfinite(sum(values := [float(text) * scale for text in texts])):
                return values
    return [_quantity(block, key, lengths, key.count("DOT")) for key in keys]


def _quantity(block: Block, key: str, lengths: int, per_seconds: int) -> float:
    """Read in SI a length to one power over a time to another. Unlabelled lengths are in km."""
    text = _text(block, key)
    try:
        value = parse_number(text)
    except ValueError as problem:
        raise block.error(ErrorCode.INVALID_VALUE, f"{key}: {problem}") from None
    scale = 1000.0**lengths
    if unit := block.units.get(key):
        metric = ("s", "m", "m2")[lengths] + ("", "/s", "/s2")[max(per_seconds, 0)]
        spelled = re.sub(r"[\s*^]", "", unit.lower().replace("²", "2"))
        if spelled == metric:
            scale = 1.0
        elif spelled != f"k{metric}" or not lengths:
            raise block.error(ErrorCode.DOUBTFUL_UNIT, f"{key} cannot be in [{unit}]")
    if not math.isfinite(value * scale):
        raise block.error(ErrorCode.INVALID_VALUE, f"{key} is too large")
    return value * scale


def _text(block: Block, key: str) -> str:
    if key not in block.values:
        raise block.error(ErrorCode.MISSING_FIELD, f"{key} is missing")
    return block.values[key]
