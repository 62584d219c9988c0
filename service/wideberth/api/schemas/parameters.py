"""The query parameters of the routes that give or send an ephemeris."""

from typing import Annotated

from fastapi import Query

from wideberth.formats.ephemeris.ephemeris import EphemerisFormat, Purpose

FileFormat = Annotated[EphemerisFormat, Query(description="The format of the ephemeris file")]
FilePurpose = Annotated[
    Purpose,
    Query(description="`special` asks what a plan would meet; `operational` is what will be flown"),
]
