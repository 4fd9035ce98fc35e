"""No path and no file makes GDAL or PROJ reach the network. The only server is the test's own."""

import contextlib
import json
import os
import sqlite3
import subprocess
import sys

import pytest
import shapely

from optimiser import InputError, load
from tests.builders import problem_data
from tests.readers.maps.drawings import feature, kml, placemark, ring, write_layer, zipped

# GDAL holds Python's lock while it waits, so a call that gets through must be answered by another process.
SERVER = """
import socket, sys
server = socket.create_server(("127.0.0.1", 0))
print(server.getsockname()[1], flush=True)
while True:
    with server.accept()[0] as caller:
        with open(sys.argv[1], "a") as calls:
            calls.write("call\\n")
        caller.recv(9999)
        caller.sendall(b"HTTP/1.0 404 Not Found\\r\\n\\r\\n")
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    calls = tmp_path_factory.mktemp("server") / "calls"
    with subprocess.Popen([sys.executable, "-S", "-c", SERVER, calls], stdout=subprocess.PIPE) as process:
        yield f"http://127.0.0.1:{int(process.stdout.readline())}", calls
        process.kill()


@pytest.fixture
def url(server, monkeypatch):
    """The server's address. The test fails if anything has called it."""
    address, calls = server
    for name in [name for name in os.environ if name.lower().endswith("_proxy")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("PROJ_NETWORK_ENDPOINT", address)
    calls.write_text("")
    yield address
    assert not calls.read_text()


def vrt(url):
    source = f"<SrcDataSource>/vsicurl/{url}/a.geojson</SrcDataSource>"
    return f'<OGRVRTDataSource><OGRVRTLayer name="a">{source}</OGRVRTLayer></OGRVRTDataSource>'


def test_gdal_by_itself_would_call(server, url, saved):
    import pyogrio

    with contextlib.suppress(RuntimeError):
        pyogrio.read_info(saved(vrt(f"{url}/unguarded"), "map.shp"))
    assert server[1].read_text()
    server[1].write_text("")


@pytest.mark.parametrize("key", ["buildings", "sites"])
@pytest.mark.parametrize("path", ["{}/a.gpkg", "/vsicurl/{}/a.gpkg", "/vsizip//vsicurl/{}/a.zip", "WFS:{}"])
def test_a_path_is_only_ever_a_local_file(url, key, path):
    with pytest.raises(InputError, match="there is no file"):
        load(problem_data([], **{key: path.format(url)}))


@pytest.mark.parametrize("name", ["a.vrt", "a.shp", "a.gpkg", "a.fgb", "a.osm"])
def test_a_file_that_points_elsewhere_is_refused_under_any_name(url, refusal, name):
    wfs = f"<OGRWFSDataSource><URL>{url}</URL></OGRWFSDataSource>"
    for content in (vrt(url), wfs):
        assert "a pointer to data elsewhere" in refusal({name: content}, buildings=name)
        assert refusal({"a.zip": zipped({name: content})}, buildings="a.zip")
    for start in ("fgb\x03fgb\x01", "<osm>", "<!-- <osm> -->"):
        assert refusal({name: start + vrt(url)}, buildings=name)


def test_xml_entities_and_links_are_not_followed(url, load_with, refusal):
    entity = f'<!DOCTYPE x [<!ENTITY e SYSTEM "{url}/e">]>'
    for root in ("osm", "kml"):
        assert "entities" in refusal({"a": f"{entity}<{root}>&e;</{root}>"}, buildings="a")
    linked = kml(
        placemark("b", "Polygon", ring(), height=9),
        f"<NetworkLink><Link><href>{url}</href></Link></NetworkLink>",
    )
    assert "have no outline" in load_with({"a.kml": linked}, buildings="a.kml").warnings[0]
    geojson = {**feature(height=9), "crs": {"type": "link", "properties": {"href": url}}}
    assert "has no name" in refusal({"a.json": geojson}, buildings="a.json")


@pytest.mark.skipif(os.name == "nt", reason="Windows allows no colon in a name")
def test_a_local_path_that_spells_a_url_is_read_as_a_file(url, tmp_path):
    path = tmp_path / f"a.zip!/vsicurl/{url}/a.gpkg"
    path.parent.mkdir(parents=True)
    write_layer(tmp_path / "a.gpkg", [shapely.Polygon(ring())], height=[9]).rename(path)
    assert load(problem_data([], buildings=path)).buildings[0].height_m == 9


def test_sidecars_and_virtual_tables_are_not_followed(url, tmp_path):
    square = [shapely.Polygon(ring())]
    shapefile, package = (write_layer(tmp_path / name, square, height=[9]) for name in ("a.shp", "a.gpkg"))
    for name in ("a.shp.xml", "a.gpkg.aux.xml", "a.qix"):
        (tmp_path / name).write_text(vrt(url))
    assert load(problem_data([], buildings=shapefile)).buildings[0].height_m == 9
    with contextlib.closing(sqlite3.connect(package)) as database, database:
        database.execute("PRAGMA writable_schema = ON")
        table = f"CREATE VIRTUAL TABLE far USING VirtualOGR('/vsicurl/{url}/a.geojson')"
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'far', 'far', 0, ?)", [table])
        database.execute("INSERT INTO gpkg_contents (table_name, data_type) VALUES ('far', 'attributes')")
    (tmp_path / "a.prj").write_text(url)
    for buildings in (shapefile, package, {"file": package, "layer": "far"}, {"file": package, "crs": url}):
        with contextlib.suppress(InputError):
            load(problem_data([], buildings=buildings))


def test_proj_fetches_no_grid_even_if_told_to(url, saved):
    from pyproj import network

    corners = [[531990, 179690], [532010, 179690], [532010, 179710], [531990, 179690]]
    path = saved(json.dumps(feature([corners], height=9)), "a.geojson")
    network.set_network_enabled(True)
    try:
        with pytest.raises(InputError):
            load(
                problem_data(
                    [], buildings={"file": path, "crs": f"+proj=tmerc +ellps=airy +nadgrids={url}/g.tif"}
                )
            )
        assert network.is_network_enabled()
    finally:
        network.set_network_enabled(None)
