# A rooftop layout: five links from one office roof to two others, packed as tightly as is safe.
#
#   fso-optimiser solve rooftops.yaml -o plan.json --report plan.html
#
# The search chooses a mount for each terminal and a channel for each link. Positions are
# [east, north, up] in metres. The sites and the equipment are made up.
version: 1
name: rooftops
practice: field                     # G.640, and what a real roof and real lenses need
budget_db: 0.5                      # the most power penalty that any receiver may suffer
objective: [separation, channels]   # first the least spread on the roofs, then the fewest channels
weather: {visibility_m: 400}        # the fog that every link must survive

channels:                           # the range that each source's wavelength stays in
  cwdm1531: {min_nm: 1524.5, max_nm: 1537.5}
  cwdm1551: {min_nm: 1544.5, max_nm: 1557.5}

equipment:
  standard:                         # figures from the datasheet
    power_mw: {min: 5, max: 8}
    divergence_mrad: 4              # full angles at 1/e²; for others, set angles_at
    acceptance_mrad: 5
    extinction_db: 8.2
    pointing_error_mrad: 1          # the most that a terminal's aim can drift
    bandwidth_ghz: 1.25
    housing_m: 0.3                  # the width of a terminal
    aperture_m: 0.1                 # its lens
    sensitivity_dbm: -36            # with the lens, this tells whether each link closes

sites:
  office:
    mounts:                         # a rail has a mount at each step from its `from` end
    - rail: {from: [0, 0, 30], to: [0, 3, 30], step_m: 0.5}
  depot:
    mounts:
    - rail: {from: [400, 0, 24], to: [400, 3, 24], step_m: 0.5}
  library:
    mounts:                         # a mast is an upright rail
    - rail: {from: [260, 90, 21], to: [260, 90, 23], step_m: 0.5}

links:                              # each is duplex, and both directions are judged
- {name: depot-1, from: office, to: depot, equipment: standard}
- {name: depot-2, from: office, to: depot, equipment: standard}
- {name: depot-3, from: office, to: depot, equipment: standard}
- {name: library-1, from: office, to: library, equipment: standard}
- {name: library-2, from: office, to: library, equipment: standard}
