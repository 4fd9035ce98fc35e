"""Times `check` of 1,000 links over a 10,000 × 10,000 raster, and measures its memory.

Run it with `python -m tests.benchmarks.terrain`. The targets are 10 s and 1 GB.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyproj
import rasterio
from rasterio.transform import Affine

from tests.builders import pinned_link, problem_data

SIDE, LINKS, ROWS_AT_ONCE = 10_000, 1_000, 512
CRS, WEST, NORTH = "EPSG:25832", 495_000, 5_705_000


def write_raster(path, rng):
    """Hills with rough cover and a few voids, compressed as public downloads are."""
    layout = {"tiled": True, "compress": "deflate", "zlevel": 1, "nodata": -9999}
    place = {"crs": CRS, "transform": Affine(1, 0, WEST, 0, -1, NORTH)}
    with (
        rasterio.Env(GDAL_CACHEMAX=64 << 20),
        rasterio.open(path, "w", "GTiff", SIDE, SIDE, 1, dtype="float32", **place, **layout) as raster,
    ):
        for first in range(0, SIDE, ROWS_AT_ONCE):
            row, column = np.ogrid[first : min(first + ROWS_AT_ONCE, SIDE), :SIDE]
            heights = 100 + 30 * np.sin(row / 700) * np.cos(column / 900)
            heights = (heights + 10 * rng.random(heights.shape)).round(2).astype(np.float32)
            heights[:20, ::1000] = -9999
            raster.write(heights, 1, window=((first, first + len(heights)), (0, SIDE)))


def write_problem(folder, rng):
    lon, lat = pyproj.Transformer.from_crs(CRS, 4326, always_xy=True).transform(
        WEST + SIDE / 2, NORTH - SIDE / 2
    )
    starts = rng.uniform([-3000, -3000, 125], [3000, 3000, 160], (LINKS, 3))
    ends = starts + rng.uniform([-1900, -1900, -5], [1900, 1900, 5], (LINKS, 3))
    links = [pinned_link(f"L{n}", starts[n].tolist(), ends[n].tolist()) for n in range(LINKS)]
    data = problem_data(links, origin={"lat": lat, "lon": lon}, terrain="ground.tif")
    (folder / "problem.json").write_text(json.dumps(data))


def main():
    with tempfile.TemporaryDirectory() as name:
        folder, rng = Path(name), np.random.default_rng(0)
        write_raster(folder / "ground.tif", rng)
        write_problem(folder, rng)
        command = [sys.executable, "-m", "optimiser", "check", folder / "problem.json", "--json"]
        began = time.perf_counter()
        with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
            verdict = json.load(process.stdout)
            usage = os.wait4(process.pid, 0)[2]
        seconds = time.perf_counter() - began
    blocked = sum(each["kind"] == "line_of_sight" for each in verdict["violations"])
    print(
        f"{LINKS:,} links, {blocked} blocked: {seconds:.1f} s, "
        f"{usage.ru_utime + usage.ru_stime:.1f} s of CPU, {usage.ru_maxrss / 1024:.0f} MB"
    )


if __name__ == "__main__":
    main()
