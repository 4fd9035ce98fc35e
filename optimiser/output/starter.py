"""A first problem file, with comments, written round the files that a planner has."""

import json
import math
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from optimiser.readers.document import Document
from optimiser.readers.expand import expand
from optimiser.readers.terminals import shipped_terminals
from optimiser.wording import counted, some_of

# High enough for a beam to cross its own roof with the field's 2 m of headroom.
_MAST_HEIGHTS_M = [2.2, 2.8, 3.4]
_RING_HEIGHTS_M = [2.2, 2.8]
_RING_STEP_M = 0.4
# On the smallest ring two parallel links of usual equipment can stand far enough apart.
_LEAST_RADIUS_M, _RADIUS_PER_LINK_M = 1.5, 0.125
_LINK_EQUIPMENT_KEYS = ("equipment", "from_equipment", "to_equipment")


@dataclass(frozen=True, kw_only=True)
class Inputs:
    """What the planner has. `records` holds the options of the weather's table."""

    target: Path
    links: Path
    sites: Path | None
    buildings: Path | None
    terrain: Path | None
    terminal: str
    weather: Path | None
    records: Mapping[str, Any] = field(default_factory=dict)
    design_weather: Mapping[str, float] = field(default_factory=dict)

    def name_of(self, path: Path) -> str:
        """The path as the problem file must give it."""
        try:
            return Path(os.path.relpath(path.resolve(), self.target.resolve().parent)).as_posix()
        except ValueError:
            # On another drive.
            return path.resolve().as_posix()


@dataclass(frozen=True)
class ProblemText:
    """A problem file's text, and what the planner should know of it."""

    text: str
    notes: tuple[str, ...]


def drafts(inputs: Inputs) -> Iterator[ProblemText]:
    """Problem files that give ever more room to the sites that are only points."""
    survey = _Survey(inputs)
    if not survey.links_at_points:
        yield _draft(inputs, survey, {})
        return
    busiest = max(survey.links_at_points.values())
    if busiest <= len(_MAST_HEIGHTS_M) and survey.points_table == "sites":
        yield _draft(inputs, survey, {"heights_m": _MAST_HEIGHTS_M})
    radius_m = max(_LEAST_RADIUS_M, math.ceil(2 * _RADIUS_PER_LINK_M * busiest) / 2)
    for times in (1, 2):
        ring = {"radius_m": times * radius_m, "step_m": _RING_STEP_M, "heights_m": _RING_HEIGHTS_M}
        yield _draft(inputs, survey, ring)


class _Survey:
    """What the tables hold. One that cannot be read holds nothing here; loading the problem says why."""

    def __init__(self, inputs: Inputs) -> None:
        files = {key: getattr(inputs, key) for key in ("sites", "links", "buildings", "terrain")}
        data: dict[str, Any] = {key: str(path) for key, path in files.items() if path}
        if inputs.sites:
            # A pin on a map has no height until it is given one.
            data["sites"] = {"file": data["sites"], "defaults": {"heights_m": 0}}
        document = Document({**data, "equipment": {inputs.terminal: inputs.terminal}})
        expand(document)
        sites, links = (document.data.get(key) for key in ("sites", "links"))
        sites, links = sites if isinstance(sites, dict) else {}, links if isinstance(links, list) else []
        named = (link[key] for link in links for key in _LINK_EQUIPMENT_KEYS if key in link)
        self.equipment: list[str] = list(dict.fromkeys(named)) or [inputs.terminal]
        self.pins_channels = any("channel" in link for link in links)
        points = {
            name for name, site in sites.items() if ["point" in each for each in site["mounts"]] == [True]
        }
        ends = [(link.get(end), f"{end}_position" in link) for link in links for end in ("from", "to")]
        self.links_at_points = Counter(site for site, is_pinned in ends if site in points and not is_pinned)
        self.points_table = "sites"
        pinned_at_points = Counter(site for site, _ in ends if site in points)
        if inputs.sites is None and max(pinned_at_points.values(), default=0) > 1:
            # The links' own coordinates make the sites, and put several terminals in one place.
            self.links_at_points, self.points_table = pinned_at_points, "links"
        row = document.provenance.rows.get(("links", 0))
        self.attenuation_heading = (
            row.headings["attenuation_db"][0] if row and "attenuation_db" in row.headings else ""
        )


def _draft(inputs: Inputs, survey: _Survey, mounts: Mapping[str, Any]) -> ProblemText:
    notes: list[str] = []
    name = inputs.target.name
    parts = [
        f"# Read the comments: some figures are assumed. Then:\n#   fso-optimiser solve {name} -o plan.json "
        f"--report plan.html\nversion: 1\nname: {_yaml(inputs.target.stem)}\n"
        "practice: field  # G.640, and also real lenses, stray light, mounting error and 2 m of headroom",
        _equipment(inputs, survey, notes),
        _weather(inputs),
        *(_table(key, inputs, survey, mounts, notes) for key in ("sites", "links")),
        _maps(inputs),
    ]
    return ProblemText("\n\n".join(filter(None, parts)) + "\n", tuple(notes))


def _equipment(inputs: Inputs, survey: _Survey, notes: list[str]) -> str:
    likes = {name: name if name in shipped_terminals() else inputs.terminal for name in survey.equipment}
    if others := [name for name, like in likes.items() if name != like]:
        notes.append(f"The links' equipment {some_of(others)} is taken to be {inputs.terminal}.")
    lines = ["# Add your own datasheet's figures beside 'like', such as sensitivity_dbm: -30.", "equipment:"]
    for name, like in likes.items():
        assumed = some_of(shipped_terminals()[like]["equipment"]["assumed"], most=9)
        lines += [f"  {_yaml(name)}:", f"    like: {like}  # assumes {assumed}"]
    if "g640-example" in likes.values():
        notes.append("g640-example is no real product. Put in your own terminal's figures before you build.")
        grid = "channels: {grid: cwdm}" if survey.pins_channels else "# channels: {grid: cwdm, from_nm: 1471}"
        lines.append(f"{grid}  # more wavelengths let links stand closer")
    return "\n".join(lines)


def _weather(inputs: Inputs) -> str:
    lines = [f"  {key}: {_yaml(value)}" for key, value in inputs.design_weather.items()]
    if inputs.weather:
        lines.insert(0, f"  records: {_yaml({'file': inputs.name_of(inputs.weather), **inputs.records})}")
    if inputs.design_weather:
        return "\n".join(["weather:", *lines])
    rule = "# A link need only close in clear air. Its crosstalk holds in any weather that it survives."
    if inputs.weather:
        return "\n".join(
            [rule, "weather:", *lines, "  # availability_percent: 99  # to refuse links that do worse"]
        )
    return f"{rule}\n# weather: {{visibility_m: 500}}  # to refuse links that fail in this fog"


def _table(key: str, inputs: Inputs, survey: _Survey, mounts: Mapping[str, Any], notes: list[str]) -> str:
    if (path := getattr(inputs, key)) is None:
        return ""
    options, heading = [], survey.attenuation_heading
    if key == "links" and heading and (inputs.weather or inputs.design_weather):
        notes.append(f"The weather takes the place of the links' column {heading!r}, which is not read.")
        options.append(f"ignore: {_yaml([heading])}  # the weather above takes its place")
    if key == survey.points_table and mounts:
        heights = some_of(f"{height_m:g}" for height_m in mounts["heights_m"])
        kind = f"a ring of radius {mounts['radius_m']:g} m" if "radius_m" in mounts else "a mast"
        assumption = f"Each site that is only a point gets {kind}, with mounts {heights} m above the point."
        notes.append(f"{assumption} Check the room on {counted(len(survey.links_at_points), 'site')}.")
        options += [
            f"# ASSUMED. {assumption}",
            "# These fill blank cells, so give a site its real mounts in its own row.",
            f"defaults: {_yaml(mounts)}",
        ]
    file = _yaml(inputs.name_of(path))
    return "\n  ".join([f"{key}:", f"file: {file}", *options]) if options else f"{key}: {file}"


def _maps(inputs: Inputs) -> str:
    lines = [
        f"{key}: {_yaml(inputs.name_of(path))}" if path else f"# {key}: {example}  # without it, {unchecked}"
        for key, path, example, unchecked in (
            ("buildings", inputs.buildings, "city.geojson", "no building blocks a link"),
            ("terrain", inputs.terrain, "ground.tif", "no hill blocks a link"),
        )
    ]
    return "\n".join(lines)


def _yaml(value: Any) -> str:
    """On one line, and in quotes only where it must be."""
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{_yaml(key)}: {_yaml(part)}' for key, part in value.items())}}}"
    if isinstance(value, list):
        return f"[{', '.join(map(_yaml, value))}]"
    if not isinstance(value, str):
        return f"{value:.12g}"
    is_plain = re.fullmatch(r"[\w.][\w./-]*", value) and value.lower() != "null"
    return value if is_plain else json.dumps(value, ensure_ascii=False)
