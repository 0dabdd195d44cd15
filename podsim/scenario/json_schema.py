"""The JSON Schema of scenario files as users write them: with units, and with references to other files."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from podsim.scenario.loading import references
from podsim.scenario.radio_presets import PRESETS
from podsim.scenario.schema import Scenario
from podsim.units import QuantityReader, quantity_pattern

Schema = dict[str, Any]

_REFERENCES = (
    references.TableFile,
    references.MatrixFile,
    references.RequestsFile,
    references.TraceFile,
    references.GtfsNetwork,
    references.OsmNetwork,
    references.SumoNetwork,
    references.SumoServices,
    references.Timetable,
    references.TimetableServices,
)
_BOUNDS = {"gt": "exclusiveMinimum", "ge": "minimum", "lt": "exclusiveMaximum", "le": "maximum"}
_PATH = {"type": "string", "description": "A path, from this file's folder"}


class _AsWritten(GenerateJsonSchema):
    def function_before_schema(self, schema: Any) -> Schema:
        result = super().function_before_schema(schema)
        if isinstance(reader := schema["function"]["function"], QuantityReader):
            result |= {"type": ["number", "string"], "pattern": quantity_pattern(reader.kind)}
        return result

    def str_schema(self, schema: Any) -> Schema:
        return super().str_schema(schema) | {"type": ["string", "number"]}  # An id may be written as 12.

    def date_schema(self, schema: Any) -> Schema:
        return {"type": ["string", "integer"]}

    def path_schema(self, schema: Any) -> Schema:
        return dict(_PATH)

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def scenario_json_schema() -> Schema:
    models = [(model, "validation") for model in (Scenario, *_REFERENCES)]
    definitions = _standard(models_json_schema(models, schema_generator=_AsWritten)[1]["$defs"])  # type: ignore[arg-type]

    def allow(model: str, key: str, *others: Schema | str) -> None:
        properties = definitions[model]["properties"]
        options = [{"$ref": f"#/$defs/{other}"} if isinstance(other, str) else other for other in others]
        labels = {label: properties[key].pop(label) for label in ("description", "default") if label in properties[key]}
        properties[key] = {"anyOf": [properties[key], *options], **labels}

    allow("Scenario", "network", "GtfsNetwork", "OsmNetwork", "SumoNetwork")
    allow("Scenario", "services", "TimetableServices", "SumoServices")
    allow("Network", "nodes", _PATH, "TableFile")
    allow("Network", "tracks", _PATH, "TableFile")
    allow("Demand", "od", _PATH, "MatrixFile")
    allow("Demand", "requests", _PATH, "RequestsFile", "Timetable")
    for channel in ("V2V", "V2I"):
        allow(channel, "trace", _PATH, "TraceFile")
        names = list(PRESETS[channel.lower()])
        definitions[channel]["properties"]["preset"] = {"enum": names, "description": "Gives keys that are left out"}
    allow("V2V", "delivery", _PATH, "TableFile")
    del definitions["Cells"]["required"]  # a preset may give the length
    network = definitions["Network"]
    network["properties"] |= {key: definitions["GtfsNetwork"]["properties"][key] for key in ("platforms", "speed")}
    network["anyOf"] = [{"required": [key]} for key in network.pop("required")]
    definitions["VehicleType"]["properties"]["train"] = _PATH | {"description": "A railtoolkit rolling-stock file"}
    root = definitions.pop("Scenario") | {"title": "podsim scenario"}
    return {"$schema": _AsWritten.schema_dialect, **root, "$defs": definitions}


def _standard(schema: Any) -> Any:
    """pydantic leaves its own names on the bounds of a value that has a reader, and adds a keyword of OpenAPI's."""
    if isinstance(schema, list):
        return [_standard(item) for item in schema]
    if not isinstance(schema, dict):
        return schema
    return {_BOUNDS.get(key, key): _standard(value) for key, value in schema.items() if key != "discriminator"}
