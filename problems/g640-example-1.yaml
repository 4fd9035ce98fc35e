# G.640 Example 1: two parallel 400 m links on one wavelength, as close as they may stand.
#
#   fso-optimiser check g640-example-1.yaml
#   fso-optimiser separation g640-example-1.yaml --equipment standard --length-m 400
#
# The least spacing is 1.66 m. The standard prints 1.6 m, which leaves out the 8/5 power ratio of its own
# equation: change 1.67 to 1.6 below and the check fails.
version: 1
name: g640-example-1
budget_db: 0.5                      # the most power penalty that a receiver may suffer

channels:
  c1550: {min_nm: 1540, max_nm: 1560}

equipment:
  standard:
    power_mw: {min: 5, max: 8}
    divergence_mrad: 4              # full angles at 1/e²
    acceptance_mrad: 5
    extinction_db: 8.2
    pointing_error_mrad: 1
    bandwidth_ghz: 1.25

# Positions are [east, north, up] in metres. Both links are the same length, so the weather cancels out.
links:
- {name: L1, from_position: [0, 0, 20], to_position: [400, 0, 20],
   equipment: standard, channel: c1550, attenuation_db: 25}
- {name: L2, from_position: [0, 1.67, 20], to_position: [400, 1.67, 20],
   equipment: standard, channel: c1550, attenuation_db: 25}
