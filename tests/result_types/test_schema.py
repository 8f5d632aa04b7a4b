import json

import jsonschema
import pytest

from optirel.result_types.kinds import json_schema
from optirel.service.routes import create_app
from tests.support import ROOT

SCHEMA = json.loads((ROOT / "optirel/result.schema.json").read_text("utf-8"))
SAVED = sorted(
    [*ROOT.glob("tests/stored/**/result.json"), *ROOT.glob("results/examples/*/result.json")]
)


def closed(schema):
    """The schema with no room for keys that it does not declare."""
    shut = {name: one | {"additionalProperties": False} for name, one in schema["$defs"].items()}
    return schema | {"$defs": shut}


def test_the_shipped_schema_is_current():
    assert json_schema() == SCHEMA, "run `make schema`"


@pytest.mark.parametrize("path", SAVED, ids=lambda path: path.parent.name)
def test_saved_results_fit_it_and_hold_no_undeclared_key(path):
    jsonschema.Draft202012Validator(closed(SCHEMA)).validate(json.loads(path.read_text("utf-8")))


def test_a_result_that_lacks_a_key_does_not_fit():
    result = json.loads(SAVED[0].read_text("utf-8"))
    del result["warnings"]
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate(result, SCHEMA)


def test_the_service_describes_its_results_by_it():
    description = create_app(None, None, None).openapi()
    answer = description["paths"]["/jobs/{id}/result"]["get"]["responses"]["200"]
    schema = answer["content"]["application/json"]["schema"] | {
        "components": description["components"]
    }
    jsonschema.validate(json.loads(SAVED[0].read_text("utf-8")), schema)
    with pytest.raises(jsonschema.ValidationError):
        jsonschema.validate({"kind": "sweep"}, schema)
