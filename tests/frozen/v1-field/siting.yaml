version: 1
name: siting
headroom_m: 2
terrain: {file: ridge.asc, kind: ground, unit: m, crs: local}
channels: {c1: {min_nm: 1544.5, max_nm: 1557.5}}
equipment:
  standard: {power_mw: {min: 5, max: 8}, divergence_mrad: 4, acceptance_mrad: 5, extinction_db: 8.2, pointing_error_mrad: 1, bandwidth_ghz: 1.25}
sites:
  hall:
    mounts:
      - roof: {outline: [[0, 0], [10, 0], [10, 10], [0, 10]], z_m: 20, setback_m: 1, step_m: 2, heights_m: [1.2]}
        facing: outward
  window:
    mounts:
      - rail: {from: [400, 5, 20], to: [400, 5, 28], step_m: 2}
        facing: {azimuth_deg: 270, within_deg: 30}
links:
  - {name: L1, from: hall, to: window, equipment: standard, attenuation_db: 20}
