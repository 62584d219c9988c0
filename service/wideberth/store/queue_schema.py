"""The guard that keeps the queue's tables what the migrations say they are.

Revision 0001 runs the schema that procrastinate ships, and procrastinate's code needs that very
schema. Under a release with another, a new database would differ from a stored one, and a stored
one would lack what the code calls.
"""

import hashlib
from importlib.metadata import version

from procrastinate.schema import SchemaManager

from wideberth.errors import ErrorCode, InputError

_RELEASE = "3.10"
_SCHEMA_SHA256 = "c70ec4b400a60ad9592787653aae5ae77ae41bf801d56b5bd2712751a07f2009"


def require_known_queue_schema() -> None:
    if hashlib.sha256(SchemaManager.get_schema().encode()).hexdigest() != _SCHEMA_SHA256:
        raise InputError(
            ErrorCode.CONFLICTING_VALUES,
            f"procrastinate {version('procrastinate')} has another schema than this release's "
            f"migrations make. The database was not touched. Install procrastinate {_RELEASE}",
        )
