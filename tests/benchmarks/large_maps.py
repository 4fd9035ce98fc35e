"""How long large maps take to load: python -m tests.benchmarks.large_maps [FOLDER]

A million buildings in a GeoPackage with 100 links scattered over it, and 100,000 in GeoJSON, read whole.
The maps are made in FOLDER, or in a temporary one, unless they are there already.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import shapely
from pyogrio.raw import write

import optimiser
from tests.builders import corridor, problem_data

# Houses of 16 m on plots of 30 m, in UTM zone 32.
PLOT_M, HOUSE_M, CORNER = 30, 16, (480_000, 5_500_000)


def write_geopackage(path, side=1000):
    x, y = (
        PLOT_M * steps.ravel() + start for steps, start in zip(np.indices((side, side)), CORNER, strict=True)
    )
    outlines = shapely.to_wkb(shapely.box(x, y, x + HOUSE_M, y + HOUSE_M))
    ids = np.array([f"b{number}" for number in range(side * side)], dtype=object)
    heights_m = np.random.default_rng(1).uniform(5, 25, side * side).round(1)
    write(path, outlines, [ids, heights_m], ["id", "height"], geometry_type="Polygon", crs="EPSG:25832")


def scattered_links(count=100, side=1000):
    """Links of up to 850 m between roofs, anywhere on the map."""
    random = np.random.default_rng(2)
    starts = random.integers(20, side - 20, (count, 2))
    ends = starts + random.integers(5, 21, (count, 2)) * random.choice([-1, 1], (count, 2))
    pairs = [[f"b{x * side + y}" for x, y in pair] for pair in zip(starts, ends, strict=True)]
    sites = {name: {"mounts": [{"roof": {"building": name, "step_m": 2}}]} for pair in pairs for name in pair}
    links = [{"name": f"L{n}", "from": a, "to": b, "equipment": "standard"} for n, (a, b) in enumerate(pairs)]
    return problem_data(links, sites=sites)


def write_geojson(path, count=100_000, side=316):
    features = []
    for number in range(count):
        lon, lat = 8 + (number % side - side // 2) * 4e-4, 50 + (number // side - side // 2) * 3e-4
        ring = [
            [round(lon + x * 2e-4, 7), round(lat + y * 1.5e-4, 7)]
            for x, y in ((0, 0), (1, 0), (1, 1), (0, 1), (0, 0))
        ]
        properties = {"id": f"b{number}", "height": 5 + number % 10}
        features.append(
            {
                "type": "Feature",
                "properties": properties,
                "geometry": {"type": "Polygon", "coordinates": [ring]},
            }
        )
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))


def main(folder):
    maps = {
        "million.gpkg": (write_geopackage, scattered_links()),
        "town.geojson": (write_geojson, corridor(8) | {"origin": {"lat": 50, "lon": 8}}),
    }
    for name, (make, data) in maps.items():
        if not (folder / name).exists():
            make(folder / name)
        wall, cpu = time.perf_counter(), time.process_time()
        problem = optimiser.load(data | {"buildings": folder / name})
        problem.fingerprint()
        wall, cpu = time.perf_counter() - wall, time.process_time() - cpu
        print(f"{name}: {len(problem.buildings):,} buildings read in {wall:.1f} s ({cpu:.1f} s of CPU)")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(sys.argv[1] if len(sys.argv) > 1 else temporary))
