"""Graph colouring as channel assignment: a DIMACS `.col` or `.col.gz` file becomes a problem.

python -m tests.benchmarks.graphs GRAPH PROBLEM.json
"""

import argparse
import gzip
import json
from pathlib import Path

from tests.builders import STANDARD

CHANNELS = 80
# Links this short and this far apart cannot see each other, so only the edges constrain them.
_LENGTH_M, _APART_M = 100, 1000


def read_graph(path):
    """The number of vertices, and each edge once as two vertices counted from 1."""
    path = Path(path)
    with (gzip.open if path.suffix == ".gz" else open)(path, "rt", errors="replace") as file:
        lines = list(enumerate(map(str.split, file), 1))
    vertices, edges = None, set()
    for number, words in lines:
        try:
            if words[:1] == ["p"]:
                vertices = int(words[2])
            elif words[:1] == ["e"]:
                low, high = sorted(map(int, words[1:3]))
                if vertices is None or low < 1 or high > vertices:
                    raise ValueError
                edges.add((low, high))
        except (ValueError, IndexError):
            raise ValueError(
                f"{path}, line {number}: expected 'p edge VERTICES EDGES', then 'e VERTEX VERTEX' lines"
            ) from None
    if vertices is None:
        raise ValueError(f"{path}: no 'p edge VERTICES EDGES' line; give a DIMACS .col file")
    # A few published graphs join a vertex to itself, which colouring studies ignore.
    return vertices, sorted((low, high) for low, high in edges if low != high)


def graph_problem(vertices, edges, channels=CHANNELS, name="graph"):
    """A pinned link for each vertex, and a `different_channels` pair for each edge."""
    links = []
    for index in range(vertices):
        north = _APART_M * index
        ends = {"from_position": [0, north, 20], "to_position": [_LENGTH_M, north, 20]}
        links.append({"name": f"v{index + 1}", "equipment": "standard", **ends})
    return {
        "version": 1,
        "name": name,
        "objective": ["channels"],
        "channels": {f"c{n + 1}": {"min_nm": 1200 + 5 * n, "max_nm": 1201 + 5 * n} for n in range(channels)},
        "equipment": {"standard": STANDARD},
        "links": links,
        "different_channels": [[f"v{low}", f"v{high}"] for low, high in edges],
    }


def from_file(path, channels=CHANNELS):
    """The problem of a graph file, as plain data."""
    return graph_problem(*read_graph(path), channels, Path(path).name.partition(".col")[0])


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("graph", type=Path)
    parser.add_argument("problem", type=Path)
    parser.add_argument("--channels", type=int, default=CHANNELS, help="how many are on offer")
    options = parser.parse_args()
    try:
        options.problem.write_text(json.dumps(from_file(options.graph, options.channels)))
    except (OSError, EOFError, ValueError) as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
