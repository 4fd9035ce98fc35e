"""The JSON Schema of a problem file, for editors: the model's own, widened by the forms that files allow."""

from itertools import combinations
from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from optimiser.limits import MAX_COORDINATE_M
from optimiser.model.fields.values import SPELLINGS
from optimiser.model.parts.equipment import CentredChannel
from optimiser.model.problem import Problem
from optimiser.readers import forms
from optimiser.readers.key_help import KEY_HELP
from optimiser.readers.terminals import shipped_terminals
from optimiser.readers.weather.records import RecordsFile

Schema = dict[str, Any]

_FORMS = (forms.LatLon, forms.LatLonAlt, forms.MapFile, forms.Obstacle, forms.SheetFile, forms.TableFile)
_TEXT = {"type": "string", "minLength": 1}
_BLANK = {"type": "null"}


class _FileSchema(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def str_schema(self, schema: Any) -> Schema:
        """A site may be called 17."""
        return {**super().str_schema(schema), "type": ["string", "integer"]}

    def literal_schema(self, schema: Any) -> Schema:
        words = schema["expected"]
        return {"enum": [*words, *(other for other, word in SPELLINGS.items() if word in words)]}


def problem_schema() -> Schema:
    """The JSON Schema (2020-12) of a problem file. It cannot hold the rules between parts; `load` does."""
    models = (Problem, *_FORMS, forms.Grid, RecordsFile, CentredChannel)
    _, generated = models_json_schema(
        [(model, "validation") for model in models], schema_generator=_FileSchema
    )
    kinds = _with_geographic(generated["$defs"])
    _allow_files(kinds)
    _allow_short_forms(kinds)
    _require_choices(kinds)
    _allow_shipped_terminals(kinds)
    _allow_nulls(kinds)
    kinds["Channel"] = _any_of(kinds["Channel"], _ref("CentredChannel"))
    for kind, helps in KEY_HELP.items():
        for key, text in helps.items():
            kinds[kind]["properties"][key]["description"] = text
    return {
        "$schema": GenerateJsonSchema.schema_dialect,
        **kinds.pop("Problem"),
        "title": "fso-optimiser problem",
        "description": "Free-space optical links to plan, what they may use, and what to minimise.",
        "patternProperties": {"^x-": True, "^\\$schema$": _TEXT},
        "$defs": kinds,
    }


def _with_geographic(schema: Any) -> Any:
    """The schema, with latitude and longitude allowed for each position and corner in it."""
    if isinstance(schema, list):
        return [_with_geographic(part) for part in schema]
    if not isinstance(schema, dict):
        return schema
    numbers = schema.get("prefixItems")
    if numbers and numbers[0].get("minimum") == -MAX_COORDINATE_M:
        return _any_of(schema, _ref("LatLonAlt" if len(numbers) == 3 else "LatLon"))
    return {key: _with_geographic(part) for key, part in schema.items()}


def _allow_files(kinds: Schema) -> None:
    keys = kinds["Problem"]["properties"]
    keys["origin"] = _ref("LatLon")
    del kinds["Origin"]
    keys["buildings"] = _any_of(keys["buildings"], _TEXT, _ref("MapFile"))
    keys["obstacles"] = {"type": "array", "items": _ref("Obstacle")}
    for table in ("sites", "links"):
        keys[table] = _any_of(keys[table], _TEXT, _ref("TableFile"))
    layer, one_layer = kinds["TerrainLayer"]["properties"], _any_of(_TEXT, _ref("TerrainLayer"))
    layer["file"] = _any_of(layer["file"], _TEXT)
    keys["terrain"] = _any_of(one_layer, {"type": "array", "items": one_layer})
    kinds["Weather"]["properties"]["records"]["anyOf"] += [_TEXT, _ref("RecordsFile")]
    keys["equipment"]["properties"] = {"file": _any_of(_TEXT, _ref("Equipment"))}
    keys["equipment"] = _any_of(keys["equipment"], _TEXT)
    channels = (keys["channels"], {"enum": ["cwdm", "dwdm"]}, _ref("Grid"))
    keys["channels"] = _any_of(*channels, {"type": "array", "items": _any_of(*channels)})
    for pattern in ("beam_pattern", "acceptance_pattern"):
        kinds["Equipment"]["properties"][pattern]["anyOf"] += [_TEXT, _ref("SheetFile")]


def _allow_short_forms(kinds: Schema) -> None:
    problem, equipment = kinds["Problem"]["properties"], kinds["Equipment"]["properties"]
    objective = problem["objective"] | {"minItems": 1, "uniqueItems": True}
    problem["objective"] = _any_of(objective, objective["items"], {"type": "string", "pattern": ","})
    for power in ("power_mw", "power_dbm"):
        equipment[power]["anyOf"].append({"type": "number"})
    equipment["channels"]["anyOf"].append({"type": ["string", "integer"]})
    for kind in ("Rail", "Ring", "Roof"):
        keys = kinds[kind]["properties"]
        keys["heights_m"] = _any_of(keys["heights_m"] | {"minItems": 1}, {"type": "number"})
        keys["facing"] = kinds["Mount"]["properties"]["facing"]
    for kind in ("Ring", "Obstacle"):
        kinds[kind]["properties"]["center"] = kinds[kind]["properties"]["centre"]
    centred = kinds["CentredChannel"]
    centred["properties"] |= dict.fromkeys(("center_nm", "wavelength_nm"), centred["properties"]["centre_nm"])
    centred["required"].remove("centre_nm")
    kinds["Ring"]["required"].remove("centre")
    kinds["Site"]["properties"]["mounts"]["minItems"] = 1


def _require_choices(kinds: Schema) -> None:
    for kind, keys in {
        "Equipment": ("power_mw", "power_dbm"),
        "LatLonAlt": ("alt_m", "above_ground_m"),
        "Mount": ("point", "rail", "ring", "roof"),
        "Ring": ("centre", "center"),
        "Roof": ("building", "outline"),
    }.items():
        kinds[kind]["oneOf"] = [_given(key) for key in keys]
    designs = ("visibility_m", "attenuation_db_per_km", "availability_percent")
    kinds["Weather"] |= _any_of(*map(_given, (*designs, "records", "cn2")))
    kinds["Weather"]["not"] = _any_of(*(_given(*pair) for pair in combinations(designs, 2)))
    kinds["Link"]["required"].remove("equipment")
    kinds["Link"]["allOf"] = [
        *(_any_of(_given(end), _given(f"{end}_position")) for end in ("from", "to")),
        _any_of(_given("equipment"), _given("from_equipment", "to_equipment")),
    ]


def _allow_shipped_terminals(kinds: Schema) -> None:
    """A kind of equipment may be one by name, or be like one and state only what differs."""
    names, equipment = {"enum": list(shipped_terminals())}, kinds["Equipment"]
    equipment["properties"]["like"] = names
    needed = [key for key in equipment.pop("required") if key not in ("extinction_db", "bandwidth_ghz")]
    speed = _any_of(_given("bandwidth_ghz"), _given("data_rate_gbps"))
    equipment |= _any_of(_given("like"), {"required": needed, "oneOf": equipment.pop("oneOf"), **speed})
    listed = kinds["Problem"]["properties"]["equipment"]["anyOf"][0]
    listed["additionalProperties"] = _any_of(_ref("Equipment"), names)
    # Links that name shipped terminals need neither equipment nor channels.
    del kinds["Problem"]["required"]


def _allow_nulls(kinds: Schema) -> None:
    """Null stands for a key that is not given."""
    for kind in kinds.values():
        for key, value in kind["properties"].items():
            if key not in kind.get("required", ()) and _BLANK not in value.get("anyOf", ()):
                default = {"default": value["default"]} if "default" in value else {}
                kind["properties"][key] = _any_of(value, _BLANK) | default


def _given(*keys: str) -> Schema:
    return {"required": list(keys), "properties": {key: {"not": _BLANK} for key in keys}}


def _any_of(*options: Schema) -> Schema:
    return {"anyOf": list(options)}


def _ref(kind: str) -> Schema:
    return {"$ref": f"#/$defs/{kind}"}
