"""The stored fleet's covariance model gives events their forecasts."""

from dataclasses import replace
from itertools import product

from tests.support.service import FLEET_FILE, RED, harmless
from wideberth.formats.covariance_model import model_to_json
from wideberth.formats.fleet.file import read_fleet
from wideberth.operations.fleet.versions import fleet_in_force
from wideberth.orbits.covariance_model import (
    CovarianceModel,
    ObjectClass,
    ObjectTraits,
    SigmaGrowth,
)


def test_the_model_is_stored_and_only_events_that_are_not_green_get_a_forecast(service):
    growth = SigmaGrowth(*[1.0] * len(SigmaGrowth.__dataclass_fields__))
    cells = tuple(product((None, 0, 1), repeat=len(ObjectTraits._fields)))
    any_object = ObjectClass(cells, 100, 0.0, 6e5, (growth,) * 3)
    model = CovarianceModel(((1.0,),) * len(ObjectTraits._fields), (any_object,))
    service.adopt(replace(read_fleet(FLEET_FILE), covariance_model=model))
    stored = fleet_in_force(service.engine)[1].covariance_model
    assert model_to_json(stored) == model_to_json(model)
    service.work(RED, queues=["assess"])
    assert 0 <= service.event().deciding.forecast.chance_red <= 1
    service.work(harmless(later_s=10), queues=["assess"])
    assert service.event().deciding.forecast is None
