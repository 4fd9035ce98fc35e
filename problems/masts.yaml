# From a site list to a plan: the town's sites as bare points, each given a ring of mounts.
#
#   fso-optimiser solve masts.yaml -o plan.json --report plan.html
#
# `fso-optimiser init` writes a problem like this one from your own files. All of these are made up.
version: 1
name: masts
practice: field

equipment:
  standard: {like: g640-example}

weather: {records: town-weather.csv}

sites:
  file: town-sites.csv
  defaults: {radius_m: 1.5, step_m: 0.4, heights_m: [2.2, 2.8]}    # these fill blank cells

links: town-links.csv
buildings: town.geojson
