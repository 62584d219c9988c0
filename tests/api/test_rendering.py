"""A route's model becomes JSON once, as it is, and off the event loop."""

import threading

import numpy as np
import orjson
from fastapi import APIRouter, FastAPI
from fastapi.testclient import TestClient

from wideberth.api.rendering import ModelRoute
from wideberth.results.risk import PeakResult


def test_a_model_is_rendered_in_its_routes_thread_with_its_routes_status(monkeypatch):
    threads, dumps = [], orjson.dumps
    router = APIRouter(route_class=ModelRoute)

    @router.post("/peak", status_code=201)
    def post_peak() -> PeakResult:
        threads.append(threading.get_ident())
        return PeakResult(pc_max=np.float64(3.2e-6), scale=0.5)

    def noted(*given):
        threads.append(threading.get_ident())
        return dumps(*given)

    monkeypatch.setattr(orjson, "dumps", noted)
    app = FastAPI()
    app.include_router(router)
    answer = TestClient(app).post("/peak")
    assert (answer.status_code, answer.json()) == (201, {"pc_max": 3.2e-6, "scale": 0.5})
    assert answer.headers["content-type"] == "application/json"
    worked_in, rendered_in = threads
    assert worked_in == rendered_in
