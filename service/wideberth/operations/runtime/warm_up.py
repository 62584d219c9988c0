"""Loading or compiling the kernels beside a worker's first jobs, instead of before them."""

import logging
import sys
import threading
from datetime import UTC, datetime

import numpy as np

from wideberth.formats.catalog.element_sets import read_element_sets
from wideberth.formats.catalog.sample import sample_catalog
from wideberth.formats.cdm.conjunction import Conjunction
from wideberth.formats.cdm.reader import read_messages
from wideberth.formats.cdm.redating import samples_dated_from
from wideberth.formats.fleet.file import read_fleet
from wideberth.orbits.kernels.compiler import on_first_compile
from wideberth.orbits.time import Epoch
from wideberth.pipeline.assess import assess
from wideberth.pipeline.assess.assessment import Assessment
from wideberth.pipeline.assess.result import assessment_result
from wideberth.pipeline.case import Options, open_case
from wideberth.pipeline.forecast.pc_forecast import with_forecast
from wideberth.pipeline.propose import propose
from wideberth.pipeline.propose.passes.red_passes import red_pass_findings
from wideberth.pipeline.publish import publish
from wideberth.resources import shipped_folder
from wideberth.risk.method import MethodChoice, PcRequest
from wideberth.sieve.population import Population, Span
from wideberth.sieve.search import PreparedPopulation, search
from wideberth.store.jobs.tasks import Lane

# A job gives up the GIL at every kernel, and by default would wait 5 ms to get it back.
_SWITCH_INTERVAL_S = 1e-4

log = logging.getLogger(__name__)


def start_warming(lane: Lane) -> threading.Thread:
    on_first_compile(lambda: log.info("Compiling the numerical kernels; later starts reuse them"))
    thread = threading.Thread(target=_warm, args=[lane], name="warming", daemon=True)
    thread.start()
    return thread


def _warm(lane: Lane) -> None:
    usual_interval_s = sys.getswitchinterval()
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    try:
        run_samples(lane)
        log.info("The kernels are warm for %s", lane)
    except Exception:
        log.exception("The kernels could not be warmed; the first messages will compile them")
    finally:
        sys.setswitchinterval(usual_interval_s)


def run_samples(lane: Lane) -> None:
    """Warm a lane in order of need: a plain message, then harder ones or a plan and a scan."""
    now = Epoch.from_datetime(datetime.now(UTC))
    fleet = read_fleet(shipped_folder("cdm_samples") / "fleet.toml")
    samples = dict(samples_dated_from(now))

    def assess_sample(name: str, options: Options) -> list[Assessment]:
        items = read_messages(samples[name], name)
        conjunctions = (item for item in items if isinstance(item, Conjunction))
        return [assess(open_case(each, fleet, options, now)) for each in conjunctions]

    assess_sample("quiet.cdm", Options())
    (red,) = assess_sample("red.cdm", Options())
    if lane is Lane.PLANS:
        _plan_and_scan(red, now)
        return
    with_forecast(assessment_result(red), red)
    assess_sample("red.cdm", Options(request=PcRequest(method=MethodChoice.THREE_D)))
    for name in samples:
        for assessment in assess_sample(name, Options()):
            red_pass_findings(assessment)


def _plan_and_scan(assessment: Assessment, now: Epoch) -> None:
    if plan := propose([assessment]).plan:
        publish(assessment.case.satellite_state, plan.maneuver)
    sets = read_element_sets([(sample_catalog(now.to_datetime()), "sample")]).sets
    population = Population(sets, Span(now, 600.0))
    for primaries in (np.arange(1), None):
        list(search(population, 5e3, primaries))
    PreparedPopulation(population, 5e3, 0.0, np.inf)
