"""The OpenAPI document names and describes all that the routes give."""

import json
from dataclasses import fields
from pathlib import Path

import pytest

from tests.support.contract import document, faults, json_replies, operations
from wideberth.api.schemas import fleet as tables
from wideberth.fleet import satellite
from wideberth.fleet.policy import Policy

# Generated clients take their names from these.
RELEASED = json.loads(Path(__file__).with_name("released_names.json").read_text())
UNITS = {"_m_s": "m/s", "_deg_s": "degrees a second", "_m": "in m", "_s": "in s"}
UNITS |= {"_kg": "in kg", "_deg": "in degrees", "_m2": "in m²", "_n": "in n"}


def schemas():
    return document()["components"]["schemas"]


def properties():
    return {
        f"{name}.{key}": each
        for name, schema in schemas().items()
        for key, each in schema.get("properties", {}).items()
    }


def test_every_json_reply_has_a_named_schema():
    assert len(json_replies()) > len(operations())
    for reply, schema in json_replies().items():
        assert list(schema) == ["$ref"], reply
        assert schemas()[schema["$ref"].rpartition("/")[2]]["properties"], reply
    assert [name for name in schemas() if not name.isalnum()] == []


def test_every_route_and_every_field_has_a_description():
    assert [route for route, each in operations().items() if not each.get("description")] == []
    assert [name for name, each in properties().items() if not each.get("description")] == []


def test_a_quantity_is_described_with_its_unit():
    for name, each in properties().items():
        unit = next((unit for end, unit in UNITS.items() if name.endswith(end)), "")
        assert "$ref" in each or unit in each["description"].lower(), name


def test_only_the_details_of_an_audit_entry_are_an_object_with_any_keys():
    free = [
        name
        for name, each in properties().items()
        if '"additionalProperties": true' in json.dumps(each)
    ]
    assert free == ["AuditEntryResult.details"]


def test_every_error_is_problem_details():
    for route, operation in operations().items():
        errors = [reply for status, reply in operation["responses"].items() if status >= "400"]
        assert {kind for each in errors for kind in each["content"]} == {
            "application/problem+json"
        }, route
    assert "ValidationError" not in json.dumps(document())


def test_no_released_name_is_gone():
    assert set(RELEASED["operations"]) <= {each["operationId"] for each in operations().values()}
    assert set(RELEASED["schemas"]) <= set(schemas())


@pytest.mark.parametrize(
    "name", ["Policy", "Satellite", "Thruster", "Sail", "GroundStation", "Blackout", "Operator"]
)
def test_the_fleets_tables_have_the_keys_of_the_fleet_file(name):
    kind = Policy if name == "Policy" else getattr(satellite, name)
    keys = [field.name for field in fields(kind) if field.name != "orbit_file"]
    assert list(getattr(tables, f"{name}Table").model_fields) == keys


def test_the_check_of_replies_sees_an_extra_a_missing_and_a_wrong_field():
    reference = "#/components/schemas/CommentResult"
    comment = {"id": 1, "at": "2030-01-01T00:00:00.000Z", "by": "ana"}
    assert faults(reference, comment | {"text": "hello"}) == []
    for rest in ({}, {"text": 5}, {"text": "hello", "more": 1}, {"text": "hello", "at": "soon"}):
        assert len(faults(reference, comment | rest)) == 1
