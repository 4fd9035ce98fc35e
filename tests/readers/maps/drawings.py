"""Small maps in every format."""

import io
import zipfile

import numpy as np
import shapely
from pyproj import Transformer

ORIGIN = {"lat": 0, "lon": 0}


def ring(west=0, south=0, side=1, z=None):
    """A square near the equator, in steps of 0.0001°: 11.13 m eastwards and 11.06 m northwards."""
    corners = [(0, 0), (side, 0), (side, side), (0, side), (0, 0)]
    return [[(west + x) / 10_000, (south + y) / 10_000, *([] if z is None else [z])] for x, y in corners]


def feature(rings=None, kind="Polygon", **properties):
    geometry = {"type": kind, "coordinates": rings or [ring()]}
    return {"type": "Feature", "properties": properties, "geometry": geometry}


def collection(*features, **members):
    return {"map.geojson": {"type": "FeatureCollection", "features": features, **members}}


def kml(*placemarks):
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{"".join(placemarks)}</Document></kml>'


def placemark(name, kind, corners, mode=None, **properties):
    shape = f"<coordinates>{' '.join(','.join(map(str, corner)) for corner in corners)}</coordinates>"
    if kind == "Polygon":
        shape = f"<outerBoundaryIs><LinearRing>{shape}</LinearRing></outerBoundaryIs>"
    shape = f"<{kind}>{f'<altitudeMode>{mode}</altitudeMode>' if mode else ''}{shape}</{kind}>"
    data = "".join(f'<Data name="{key}"><value>{value}</value></Data>' for key, value in properties.items())
    return f"<Placemark><name>{name}</name><ExtendedData>{data}</ExtendedData>{shape}</Placemark>"


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def overstated(archive, size):
    """The archive, whose first member now says that it unpacks to this size."""
    at = archive.index(b"PK\x01\x02") + 24
    return archive[:at] + size.to_bytes(4, "little") + archive[at + 4 :]


def write_layer(path, shapes, crs="EPSG:4326", layer=None, **columns):
    """Shapes in longitude and latitude, written by GDAL in the format of the path's suffix."""
    from pyogrio.raw import write

    project = Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform
    has_z = bool(shapely.has_z(shapes).any())
    shapes = shapely.transform(
        shapes, lambda rows: np.column_stack([*project(*rows.T[:2].tolist()), rows[:, 2:]]), include_z=has_z
    )
    values = [
        np.array(column, dtype=object if isinstance(column[0], str) else None) for column in columns.values()
    ]
    kind = shapes[0].geom_type + " Z" * has_z
    write(path, shapely.to_wkb(shapes), values, list(columns), geometry_type=kind, crs=crs, layer=layer)
    return path
