"""The rows of a file of fixes while it is read: which are left out and why, and what is noted."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wideberth.errors import ErrorCode, InputError
from wideberth.findings import Code, Finding, info, warning
from wideberth.fleet.fixes_layout import ask_for
from wideberth.orbits.arrays import Array, Mask
from wideberth.orbits.fixes import Fixes, LeftOut
from wideberth.orbits.frames.rotations import DatedFrame, Frame

MAX_LINES = 1_000_000  # eleven days at one fix a second
_MOST_LISTED = 12


class Rows:
    """Rows stay in their places, so that every column can be indexed alike."""

    def __init__(self, lines: Sequence[int]) -> None:
        self.lines = lines
        self.kept: Mask = np.ones(len(lines), bool)
        self.left_out = Counter[LeftOut]()
        self.remarks: list[Finding] = []  # worded to follow the file's name
        self._first_fault: tuple[int, str] | None = None

    @property
    def first(self) -> int:
        """The index of the first row that is kept."""
        return int(self.kept.argmax())

    def note(self, text: str) -> None:
        self.remarks.append(info(Code.FIXES_NOTE, text))

    def warn(self, text: str) -> None:
        self.remarks.append(warning(Code.FIXES_NOTE, text))

    def error(self, code: ErrorCode, cause: str, row: int | None = None) -> InputError:
        """Return an error about a row, or else about the first that is kept."""
        return InputError(code, f"line {self.lines[self.first if row is None else row]}: {cause}")

    def is_usual(self, condition: Mask) -> bool:
        """Tell whether a condition holds for most of the rows that are kept."""
        return bool(2 * (condition & self.kept).sum() > self.kept.sum())

    def leave_out(self, which: Mask, cause: LeftOut) -> None:
        self.left_out += Counter({cause: int(np.count_nonzero(which & self.kept))})
        self.kept &= ~which

    def leave_out_unreadable(self, which: Mask, describe: Callable[[int], str]) -> None:
        """Leave rows out. Raise InputError if most of the file has now proved unreadable."""
        which = which & self.kept
        if not which.any():
            return
        row = int(which.argmax())
        fault = self.lines[row], describe(row)
        self._first_fault = min(fault, self._first_fault or fault)
        self.leave_out(which, LeftOut.UNREADABLE)
        if (count := self.left_out[LeftOut.UNREADABLE]) > self.kept.sum():
            share = f"{count:,} of its {len(self.lines):,} rows cannot be read"
            raise self.error(ErrorCode.INVALID_VALUE, f"{fault[1]}; {share}", row)

    def require_some(self, cause: str) -> None:
        if not self.kept.any():
            raise InputError(ErrorCode.TOO_FEW_FIXES, f"holds no fix: {cause}")

    def choose_satellite(self, names: Sequence[str], wanted: str | None) -> None:
        """Keep one satellite's rows. The others were never meant, and are not counted."""
        names = [name.strip(" \t\0") for name in names]  # a field of fixed width is padded
        keys = np.array([name.casefold() for name in names], object)
        kept = np.flatnonzero(self.kept).tolist()
        present = {keys[row]: names[row] for row in kept if keys[row]}
        listed = list_names([*present.values()])
        if wanted is None and len(present) > 1:
            advice = ask_for("satellite_id", f"{next(iter(present.values())):.40}")
            cause = f"holds {len(present):,} satellites ({listed}); {advice}"
            raise InputError(ErrorCode.CONFLICTING_VALUES, cause)
        if wanted is not None and present:
            if wanted.casefold() not in present:
                cause = f"satellite_id is {wanted!r:.60}, and the file has fixes only of {listed}"
                raise InputError(ErrorCode.CONFLICTING_VALUES, cause)
            if len(present) > 1:
                self.kept &= keys == wanted.casefold()

    @property
    def first_fault(self) -> str | None:
        return self._first_fault and "line {}: {}".format(*self._first_fault)

    def to_fixes(
        self, source: str, tai_ns: NDArray[np.int64], positions_m: Array, frame: Frame | DatedFrame
    ) -> Fixes:
        remarks = [*self.remarks]
        if count := self.left_out[LeftOut.UNREADABLE]:
            which = "1 row is left out, at" if count == 1 else f"{count:,} rows are left out, from"
            remarks.append(warning(Code.FIXES_UNREADABLE, f"{which} {self.first_fault}"))
        findings = tuple(replace(each, message=f"{source}: {each.message}.") for each in remarks)
        kept = tai_ns[self.kept], positions_m[self.kept]
        return Fixes(source, *kept, frame, dict(self.left_out), findings).in_order()


def list_names(names: Sequence[str]) -> str:
    more = f" and {len(names) - _MOST_LISTED:,} more" if len(names) > _MOST_LISTED else ""
    return ", ".join(f"{name:.40}" for name in names[:_MOST_LISTED]) + more
