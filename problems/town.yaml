# From a map to a plan: seven links between the roofs of a made-up town, clear of its buildings.
#
#   fso-optimiser solve town.yaml -o plan.json --report plan.html
#
# The buildings are in town.geojson, the links in town-links.csv and the weather in town-weather.csv.
version: 1
name: town
practice: field                     # G.640, and what a real roof and real lenses need
weather: {records: town-weather.csv, availability_percent: 98}
origin: {lat: 52.3, lon: 5.5}       # east and north are metres from here
clearance_m: 0.5                    # every line of sight stays this far from every building

buildings: {file: town.geojson, storey_height_m: 3.2}   # two of them give only their storeys
obstacles:                          # what the map lacks
- {id: lift-shaft, stands_on: town-hall, height_m: 3, outline: [[-3, -2], [2, -2], [2, 3], [-3, 3]]}
- {id: crane, centre: [25, 200], radius_m: 4, height_m: 45}

channels: {grid: cwdm, from_nm: 1531, to_nm: 1551}

equipment:
  standard: {like: g640-example}    # a shipped terminal; a key beside `like` replaces its figure

sites:
  hall:
    mounts:                         # a mount each metre, half a metre in from the edge, at two heights
    - roof:
        building: town-hall
        setback_m: 0.5
        step_m: 1
        heights_m: [1.2, 2]
        keep_out: [[[-13, -10], [-6, -10], [-6, -4], [-13, -4]]]    # the stairs come out here
  hospital:
    mounts:
    - roof: {building: hospital, setback_m: 0.5, step_m: 1, heights_m: [1.2]}
  school:
    mounts:
    - roof: {building: school, setback_m: 0.5, step_m: 1, heights_m: [1.2]}
  mill:
    mounts:
    - roof: {building: mill, setback_m: 0.5, step_m: 1, heights_m: [1.2]}
  mast:
    mounts:                         # any position may be geographic
    - point: {lat: 52.298113, lon: 5.502199, alt_m: 30}

links: town-links.csv
