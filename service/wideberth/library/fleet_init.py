"""What `wideberth fleet init` does."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from operator import itemgetter

from wideberth.formats.cdm.conjunction import Conjunction, SpaceObject
from wideberth.formats.fleet.starter import starter_file
from wideberth.library.arguments import FilePath, Source, read_sources


@dataclass(frozen=True, slots=True)
class StarterFleetFile:
    text: str
    satellites: list[str]  # their names
    left_out: list[str]  # the reason, for each message that named no satellite


def draft_fleet_file(sources: Iterable[Source], csm_names: FilePath | None) -> StarterFleetFile:
    """Draft a fleet file from each satellite's ten messages with the latest TCAs.

    A screener puts the operator's own satellite first, as OBJECT1.
    """
    seen: defaultdict[int, list[tuple[int, SpaceObject]]] = defaultdict(list)
    left_out = []
    for message in read_sources(sources, csm_names):
        if not isinstance(message, Conjunction):
            left_out.append(message.message)
        elif (number := message.object1.catalog_number) is None:
            left_out.append(
                f"{message.source}: {message.object1.name} has no US catalogue number. Add it "
                "yourself, with its catalog_number and international_designator"
            )
        else:
            newest = sorted(
                [*seen[number], (-message.tca.tai_ns, message.object1)], key=itemgetter(0)
            )
            seen[number] = newest[:10]
    primaries = {number: [body for _, body in each] for number, each in sorted(seen.items())}
    names = [f"{bodies[0].name} ({number})" for number, bodies in primaries.items()]
    return StarterFleetFile(starter_file(primaries), names, left_out)
