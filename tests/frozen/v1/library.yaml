standard:
  power_mw: {min: 5, max: 8}
  divergence_mrad: 4
  acceptance_mrad: 5
  extinction_db: 8.2
  pointing_error_mrad: 1
  bandwidth_ghz: 1.25
  beam_pattern: beam.csv
