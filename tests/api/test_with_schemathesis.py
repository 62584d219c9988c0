"""No request that Schemathesis makes up gets a 5xx, or a reply that the document does not declare.

The service has an event, a proposal and a refusal.
"""

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.errors import FailureGroup
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from tests.support.service import RED

pytestmark = pytest.mark.database

EXAMPLES = 8  # for each route and mode
KNOWN = {"number": 99001}  # every other id that exists is 1
CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_schema_conformance,
]


def can_be_wrong(body):
    """Any text fits the schema of a file, so there is no wrong one to make up."""
    return body.media_type == "application/json"


def faults(operation, mode, send):
    errors = []

    @given(operation.as_strategy(generation_mode=mode))
    @settings(max_examples=EXAMPLES, suppress_health_check=HealthCheck, phases=[Phase.generate])
    def probe(case):
        made_up = dict(case.path_parameters or {})
        for path in [made_up] + [{name: KNOWN.get(name, 1) for name in made_up}] * bool(made_up):
            case.path_parameters = path
            if (cause := send(case)) is not None:
                errors.append(
                    f"{case.method} {case.formatted_path} {case.query} {case.body}: {cause}"
                )

    probe()
    return errors[:1]


def test_no_made_up_request_gets_a_server_error_or_an_undeclared_reply(client, service):
    service.work(RED, b"not a message")
    statuses = []

    def send(case):
        request = case.as_transport_kwargs(base_url="http://testserver")
        body = request.get("data")
        try:
            answer = client.request(
                request["method"],
                request["url"],
                params=request.get("params"),
                json=request.get("json"),
                content=body if isinstance(body, str | bytes) else None,
            )
            statuses.append(answer.status_code)
            case.validate_response(answer, checks=CHECKS)
        except (Exception, FailureGroup) as error:
            return repr(error)
        return None

    document = client.get("/openapi.json").json()
    del document["components"]["securitySchemes"]  # the client has its token
    for methods in document["paths"].values():
        for operation in methods.values():
            operation.pop("security", None)
    errors = []
    for found in schemathesis.openapi.from_dict(document).get_all_operations():
        operation = found.ok()
        errors += faults(operation, GenerationMode.POSITIVE, send)
        if operation.query or any(map(can_be_wrong, operation.body)):
            errors += faults(operation, GenerationMode.NEGATIVE, send)
    assert errors == []
    assert {200, 404, 422} <= set(statuses)
