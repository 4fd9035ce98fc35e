"""JSON that people can read and compare: one line for each link, receiver or other listed object."""

import json
from collections.abc import Mapping
from typing import Any

_encode = json.JSONEncoder(allow_nan=False).encode


def json_text(data: Mapping[str, Any]) -> str:
    """One object as strict, ASCII-only JSON. An infinity or a NaN raises ValueError."""
    return "{\n" + ",\n".join(f"  {_encode(key)}: {_value(value)}" for key, value in data.items()) + "\n}\n"


def _value(value: Any) -> str:
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(f"    {_encode(item)}" for item in value) + "\n  ]"
    if isinstance(value, dict) and value:
        return json.dumps(value, indent=2, allow_nan=False).replace("\n", "\n  ")
    return _encode(value)
