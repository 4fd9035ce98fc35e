"""The conflict graph as GraphML, for Gephi, yEd and networkx."""

import io
import math
from collections.abc import Mapping
from typing import Any

from optimiser.output.checked_plan import CheckedPlan
from optimiser.output.formatting import printable
from optimiser.output.schedule import status


def as_graphml(checked: CheckedPlan) -> bytes:
    """A node for each link, and an edge for each pair of links that meet in this plan."""
    import networkx as nx

    from optimiser.conflicts.graph import conflict_graph

    graph = nx.Graph(name=printable(checked.marked_title), verdict=checked.verdict_words)
    for link, (near, far) in checked.links.items():
        margins_db = [end.receiver.fade_margin_db for end in (near, far) if end.receiver]
        facts = {
            "label": link,
            "from_site": near.site,
            "to_site": far.site,
            "forward_channel": near.sends,
            "reverse_channel": far.sends,
            "fade_margin_db": min((each for each in margins_db if each is not None), default=None),
            "status": status(checked, link),
        }
        graph.add_node(printable(link), **_writable(facts))
    for first, second, edge in conflict_graph(checked.problem, checked.plan).edges(data=True):
        facts = {**edge, "eye_closed": edge["penalty_db"] == math.inf}
        graph.add_edge(printable(first), printable(second), **_writable(facts))
    writer = nx.GraphMLWriter(graph, named_key_ids=True)
    # networkx writes Python's True and False, which XML Schema does not allow.
    booleans = {key.get("id") for key in writer.xml.iter("key") if key.get("attr.type") == "boolean"}
    for value in writer.xml.iter("data"):
        if value.get("key") in booleans:
            value.text = value.text.lower()
    data = io.BytesIO()
    writer.dump(data)
    return data.getvalue()


def _writable(facts: Mapping[str, Any]) -> dict[str, Any]:
    """GraphML has no null, and its readers do not agree on how to spell infinity: both are left out."""
    return {
        key: printable(value) if isinstance(value, str) else value
        for key, value in facts.items()
        if value is not None and (not isinstance(value, float) or math.isfinite(value))
    }
