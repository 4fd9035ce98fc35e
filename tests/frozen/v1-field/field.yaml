version: 1
name: field
practice: field
allow_crossing: false
origin: {lat: 47, lon: 8.5}
weather:
  records: {file: weather.csv, where: {station: ZRH}, visibility: vsby, visibility_unit: mi, rain: p01i, rain_unit: in}
  availability_percent: 50
  cn2: 1e-16
channels:
  c1: {centre_nm: 1550, width_nm: 20}
equipment:
  near:
    power_dbm: 7
    divergence_mrad: 2
    divergence_half_angle: true
    divergence_at: 1/e2
    acceptance_mrad: 2.5
    acceptance_half_angle: true
    acceptance_at: 1/e2
    pointing_error_mrad: 1
    receiver_pointing_error_mrad: 0.5
    data_rate_gbps: 1.25
    source: low_coherence
    stray_light_db: -40
    aperture_m: 0.1
    fade_margin: {db: 10, at_m: 1000}
    system_loss_db: 1
    filter: {absolute: true, rejection: [[1500, 30], [1540, 0], [1560, 0], [1580, 20]]}
    datasheet: A made-up sheet
    assumed: {aperture_m: A guess}
  far: {like: g640-example, sensitivity_dbm: -30}
sites: {file: sites.csv, crs: 'EPSG:32632', height_unit: ft}
buildings: {file: map.geojson, roof: top, ground_m: 0, z: ignore, near_m: 200}
links:
- {name: L1, from: a, to: b, from_equipment: near, to_equipment: far}
