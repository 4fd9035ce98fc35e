# A version 1 problem that names other files. Never edit it, or them.
version: 1
origin: {lat: 0, lon: 0}
weather: {attenuation_db_per_km: 40}
buildings: {file: map.geojson, id: ref, height: feet, height_unit: ft}
channels: {grid: cwdm, from_nm: 1531, to_nm: 1551}
equipment: library.yaml
sites: sites.csv
links: {file: links.csv, defaults: {equipment: standard}}
