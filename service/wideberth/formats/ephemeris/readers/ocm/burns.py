"""The burns that an OCM's maneuver blocks state."""

from collections.abc import Sequence
from contextlib import suppress

import numpy as np

from wideberth.errors import ErrorCode, InputError
from wideberth.formats.ephemeris.readers.ccsds_block import Block
from wideberth.formats.ephemeris.readers.ocm.blocks import DEFAULT_FRAMES, listed, unit_size_si
from wideberth.formats.ephemeris.stated.axes import Axes
from wideberth.formats.ephemeris.stated.orbit import stated_burn
from wideberth.formats.ephemeris.stated.table import Clock, Table, at_line, require_few
from wideberth.orbits.arrays import Array
from wideberth.orbits.frames.local import LocalFrame
from wideberth.orbits.known_orbit import StatedBurn
from wideberth.orbits.time import Epoch

_TIMES = ("TIME_ABSOLUTE", "TIME_RELATIVE")
_UNITS = {"MAN_DURA": "s", "THR_EFFIC": ""} | {
    f"{name}_{axis}": unit
    for name, unit in (("DV", "km/s"), ("ACC", "km/s**2"), ("THR", "N"))
    for axis in "XYZ"
}
_LONGEST_S = 1e9


class UnknownSizeError(Exception):
    """A block gives the times of its burns, but not enough to fly them by."""


def burns_of(block: Block, metadata: Block, clock: Clock) -> list[StatedBurn]:
    """A time tag is that of ignition. Raises UnknownSizeError with the cause."""
    ignitions, durations_s, columns = _rows(block, clock)
    if block.text("DC_TYPE", "CONTINUOUS").upper() != "CONTINUOUS":
        raise UnknownSizeError("it has a duty cycle")
    delta_v_m_s = _delta_v_m_s(columns, durations_s, metadata)
    try:
        epoch = block.epoch_if_given("MAN_FRAME_EPOCH", clock)
        axes = block.axes("MAN_REF_FRAME", epoch, DEFAULT_FRAMES["MAN_REF_FRAME"])
    except InputError:
        raise UnknownSizeError("its MAN_REF_FRAME is not known") from None
    rows = zip(ignitions, durations_s.tolist(), delta_v_m_s, strict=True)
    return [stated_burn(*row, axes) for row in rows if row[2].any()]


def times_of(block: Block, clock: Clock) -> list[StatedBurn]:
    """Return the burns with no size: they only tell when the thruster is busy."""
    ignitions, durations_s, _ = _rows(block, clock)
    rows = zip(ignitions, durations_s.tolist(), strict=True)
    return [stated_burn(*row, np.zeros(3), Axes(LocalFrame.RTN)) for row in rows]


def _rows(block: Block, clock: Clock) -> tuple[list[Epoch], Array, dict[str, Array]]:
    """Return the ignitions, the durations, and the columns that bear on size, in SI."""
    names = [name.upper() for name in listed(block, "MAN_COMPOSITION")]
    if names[0] not in _TIMES:
        raise block.error(ErrorCode.INVALID_VALUE, "MAN_COMPOSITION must begin with a time")
    require_few(len(block.rows), "maneuvers")
    wanted = [name for name in _UNITS if name in names]
    table, places = Table(len(wanted)), [names.index(name) for name in wanted]
    for number, line in block.rows:
        if len(words := line.split()) != len(names):
            cause = f"{len(words)} values follow a MAN_COMPOSITION of {len(names)}"
            raise at_line(number, ErrorCode.MALFORMED, cause)
        table.begin(number, words[0], [words[place] for place in places])
    values = table.values() * _sizes_si(block, names, wanted)
    columns = dict(zip(wanted, values.T, strict=True))
    durations_s = columns.get("MAN_DURA", np.zeros(len(table)))
    table.require((durations_s >= 0) & (durations_s < _LONGEST_S), "MAN_DURA is out of range")
    return table.epochs(clock), durations_s, columns


def _sizes_si(block: Block, names: Sequence[str], wanted: Sequence[str]) -> list[float]:
    """The standard lists no unit for a time tag, though some writers do."""
    stated: dict[str, str] = {}
    if "MAN_UNITS" in block.values:
        units, measured = listed(block, "MAN_UNITS"), [n for n in names if n not in _TIMES]
        if not len(measured) <= len(units) <= len(names):
            raise block.error(ErrorCode.DOUBTFUL_UNIT, "MAN_UNITS does not match MAN_COMPOSITION")
        stated = dict(zip(reversed(measured), reversed(units), strict=False))
    sizes = {n: unit_size_si(stated.get(n, _UNITS[n]), _UNITS[n]) for n in wanted if _UNITS[n]}
    for name in (name for name, size in sizes.items() if not size):
        raise block.error(ErrorCode.DOUBTFUL_UNIT, f"{name} cannot be in {stated[name]:.40}")
    return [sizes.get(name, 1.0) for name in wanted]


def _delta_v_m_s(columns: dict[str, Array], durations_s: Array, metadata: Block) -> Array:
    def vectors(name: str) -> Array | None:
        with suppress(KeyError):
            return np.column_stack([columns[f"{name}_{axis}"] for axis in "XYZ"])
        return None

    if (delta_v_m_s := vectors("DV")) is not None:
        return delta_v_m_s
    if "MAN_DURA" not in columns:
        raise UnknownSizeError("it has neither DV_X, DV_Y and DV_Z nor MAN_DURA")
    if (acceleration_m_s2 := vectors("ACC")) is not None:
        return acceleration_m_s2 * durations_s[:, None]
    if (thrust_n := vectors("THR")) is None:
        raise UnknownSizeError("it has no whole vector of DV, ACC or THR")
    if "WET_MASS" not in metadata.values or (mass_kg := metadata.quantity("WET_MASS", "kg")) < 1e-3:
        raise UnknownSizeError("it gives a thrust, and the file has no WET_MASS")
    return np.asarray(thrust_n * (durations_s * columns.get("THR_EFFIC", 1.0) / mass_kg)[:, None])
