"""The problem with its plan pinned in, as YAML to start the next expansion from."""

import re
from typing import Any

import yaml

from optimiser.output.checked_plan import CheckedPlan

# Anything else is quoted, because YAML readers disagree on which bare words are numbers.
_BARE = re.compile(r"(?!(nan|inf|infinity|y|n)$)[a-z][a-z0-9_-]*", re.IGNORECASE)


class _Writer(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        """With anchors, an edit to one link would change another."""
        return True


def _text(writer: _Writer, text: str) -> yaml.Node:
    return writer.represent_scalar(
        "tag:yaml.org,2002:str", text, style=None if _BARE.fullmatch(text) else '"'
    )


_Writer.add_representer(str, _text)


def as_pinned_yaml(checked: CheckedPlan) -> str:
    """It names no file but its rasters, and those by full paths, so that it loads from any folder."""
    placed = {placement.name: placement for placement in checked.plan.links}
    links = tuple(
        link.model_copy(
            update={
                "from_position": placed[link.name].from_position,
                "to_position": placed[link.name].to_position,
                "channel": placed[link.name].channel,
                "movable": False,
            }
        )
        for link in checked.problem.links
    )
    data = checked.problem.replace(links=links).to_dict()
    # People add to the links, so the long lists of buildings and weather records go after them.
    for key in filter(data.__contains__, ("weather", "buildings")):
        data[key] = data.pop(key)
    header = (
        f"# As exported: {checked.verdict_words}.\n"
        "# Every link is pinned. Add new links without pins. To let a link change, give it `movable: true`.\n"
    )
    return header + yaml.dump(
        data, Dumper=_Writer, sort_keys=False, allow_unicode=True, default_flow_style=None, width=110
    )
