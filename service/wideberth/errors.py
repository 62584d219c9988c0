"""The errors that Wideberth raises on purpose."""

from enum import StrEnum


class ErrorCode(StrEnum):
    """Why an input was refused. The values are stable."""

    UNREADABLE_FILE = "unreadable_file"
    """The file cannot be opened"""
    UNKNOWN_FORMAT = "unknown_format"
    """It holds no message in a known format"""
    MALFORMED = "malformed"
    """Its syntax is broken"""
    LIMIT_EXCEEDED = "limit_exceeded"
    """It is past a limit on size"""
    SUMMARY_ONLY = "summary_only"
    """It has no states, so it cannot be assessed"""
    MISSING_FIELD = "missing_field"
    """A required field is absent"""
    UNKNOWN_FIELD = "unknown_field"
    """A fleet file has a key that does not exist"""
    INVALID_VALUE = "invalid_value"
    """A value cannot be read or is out of range"""
    CONFLICTING_VALUES = "conflicting_values"
    """One key is given twice, with different values"""
    DOUBTFUL_UNIT = "doubtful_unit"
    """A state or covariance has a unit that cannot be trusted"""
    UNSUPPORTED_FRAME = "unsupported_frame"
    """The reference frame or time system is not known"""
    IMPOSSIBLE_STATE = "impossible_state"
    """A state lies inside the Earth or is otherwise no orbit"""
    TOO_FEW_FIXES = "too_few_fixes"
    """The fixes are too few, or span too little time, to give an orbit"""
    WRONG_TIME_SCALE = "wrong_time_scale"
    """The fixes' times are not in the scale that is stated"""
    WRONG_FRAME = "wrong_frame"
    """The fixes' positions are not in the frame that is stated"""
    FIT_FAILED = "fit_failed"
    """No orbit passes through the fixes"""


class InputError(ValueError):
    """A file or value that cannot be used. The message names the field and the cause."""

    def __init__(self, code: ErrorCode, message: str) -> None:
        super().__init__(code, message)
        self.code = code
        self.message = message

    def __str__(self) -> str:
        return self.message

    def within(self, source: str) -> "InputError":
        """Return the same error with the file's name in front."""
        return InputError(self.code, f"{source}: {self.message}")


class CalculationError(ArithmeticError):
    """A number could not be computed. Callers report it as unknown, never as zero."""
