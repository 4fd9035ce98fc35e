# A version 1 problem that needs no other file, with every kind of mount, pin and curve. Never edit it.
version: 1
name: Zürich, three roofs
budget_db: 0.5
aggregation: cumulative
objective: [separation, channels]
weather: {visibility_m: 300}
mounting_error_m: 0.01
clearance_m: 0.1
origin: {lat: 47.37, lon: 8.54}
buildings:
- id: '17'
  outline: [[-5, 395], [5, 395], [5, 405], [-5, 405]]
  holes: [[[-1, 399], [1, 399], [1, 401], [-1, 401]]]
  height_m: 18
  ground_m: 2
obstacles:
- {id: crane, outline: [[196, 196], [204, 196], [204, 204], [196, 204]], height_m: 60, ground_m: 2}
channels:
  cwdm1531: {min_nm: 1524.5, max_nm: 1537.5}
  cwdm1551: {min_nm: 1544.5, max_nm: 1557.5}
equipment:
  standard:
    power_mw: {min: 5, max: 8}
    divergence_mrad: 4
    acceptance_mrad: 5
    extinction_db: 8.2
    pointing_error_mrad: 1
    bandwidth_ghz: 1.25
  measured:
    power_dbm: {min: 0, max: 10}
    divergence_mrad: 3
    min_divergence_mrad: 2
    acceptance_mrad: 4
    extinction_db: 10
    pointing_error_mrad: 0.5
    bandwidth_ghz: 10
    angles_at: 50%
    threshold: optimised
    source: led
    housing_m: 0.4
    aperture_m: 0.05
    channels: [cwdm1531, [cwdm1531, cwdm1551]]
    filter: {rejection: [[0, 0], [6.5, 0], [13.5, 12], [33.5, 30]]}
    beam_pattern: [[0, 0], [2, -9], [4, -28], [6, -45]]
    acceptance_pattern: [[0, 0], [2.5, -1], [3.5, -20], [5, -40]]
sites:
  café:
    mounts:
    - point: [0, -3, 20]
    - rail: {from: [0, 0, 20], to: [0, 3, 20], step_m: 1.5, heights_m: [0, 0.6]}
  east:
    mounts:
    - ring: {centre: [400, 0, 24], radius_m: 1.5, step_m: 2.3, heights_m: [1]}
  north:
    mounts:
    - roof: {building: '17', setback_m: 1, step_m: 8, heights_m: [3], keep_out: [[[-6, 402], [6, 402], [6, 406], [-6, 406]]]}
    - roof: {outline: [[20, 395], [24, 395], [24, 399], [20, 399]], z_m: 22, step_m: 4}
links:
- {name: L1, from: café, to: east, equipment: standard, attenuation_db: 25, budget_db: 0.4}
- {name: L2, from: café, to: north, equipment: measured, from_position: [0, 3, 20], channel: [cwdm1551, cwdm1531]}
- name: L3
  from_position: {lat: 47.37, lon: 8.54, alt_m: 30}
  to_position: [-300, 0, 30]
  equipment: standard
  channel: cwdm1531
  duplex: false
  movable: true
different_channels: [[L1, L3]]
