"""The valid parts of a faulty problem, so that its broken references are reported in the same run."""

from collections.abc import Collection
from functools import cache
from typing import Annotated, Any

from pydantic import TypeAdapter

from optimiser.model.fields.faults import KeyPath, nearest
from optimiser.model.fields.values import tidy_name
from optimiser.model.problem import Problem
from optimiser.model.validation.references import Draft


def salvage(data: dict[str, Any], faulty: Collection[KeyPath]) -> Draft:
    """A draft without the entries that have a fault at, in or around them."""
    spoilt = {path[:2] for path in faulty}
    # A section that is missing may be there under a misspelt key.
    absent = [key for key in Problem.model_fields if key not in data]
    strays = [key for key in data if key not in Problem.model_fields][:20]
    spoilt |= {(near,) for key in strays if (near := nearest(key, absent))}
    parts: dict[str, Any] = {}
    names: dict[str, Collection[str]] = {}
    for section in ("channels", "equipment", "sites"):
        entries = data.get(section, {})
        parts[section] = {}
        if (section,) not in spoilt and isinstance(entries, dict):
            names[section] = dict.fromkeys(map(tidy_name, entries))
            # Pydantic garbles an unprintable name in an error's path, so it would not be found in `spoilt`.
            sound = (name for name in entries if name.isprintable() and (section, name) not in spoilt)
            if valid := {name: entries[name] for name in sound}:
                parts[section] = _reader(section).validate_python(valid)
    if not isinstance(data.get("links", []), list):
        spoilt.add(("links",))
    links = data.get("links", []) if ("links",) not in spoilt else []
    indices = [index for index in range(len(links)) if ("links", index) not in spoilt]
    parts["links"] = _reader("links").validate_python([links[index] for index in indices])
    written = [link.get("name") if isinstance(link, dict) else getattr(link, "name", None) for link in links]
    if ("links",) not in spoilt and all(isinstance(name, str | int) for name in written):
        names["links"] = dict.fromkeys(map(tidy_name, written))
    sections = {"buildings" if path[0] == "obstacles" else path[0] for path in spoilt if path}
    whole = {"buildings", "different_channels"} - sections
    parts |= {section: _reader(section).validate_python(data.get(section, ())) for section in whole}
    return Draft(Problem.model_construct(**parts), indices, names, all_buildings="buildings" in whole)


@cache
def _reader(section: str) -> TypeAdapter[Any]:
    field = Problem.model_fields[section]
    return TypeAdapter(Annotated[(field.annotation, *field.metadata, None)])  # type: ignore[arg-type]
