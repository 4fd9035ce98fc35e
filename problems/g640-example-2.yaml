# G.640 Example 2: the same two links with measured curves in place of Gaussians (these curves are made up).
#
#   fso-optimiser check g640-example-2.yaml
#   fso-optimiser separation g640-example-2.yaml --equipment measured --length-m 400
#
# The standard gives its curves only as figures. These stand-ins describe no real product. They are drawn so
# that their product reaches the limit at the standard's 3.82 mrad, which makes the least spacing 1.93 m.
version: 1
name: g640-example-2
budget_db: 0.5

channels:
  c1550: {min_nm: 1540, max_nm: 1560}

equipment:
  measured:
    power_mw: {min: 5, max: 8}
    divergence_mrad: 4
    acceptance_mrad: 5
    extinction_db: 8.2
    pointing_error_mrad: 1
    bandwidth_ghz: 1.25
    # [mrad off the axis, dB]. The null at 6 mrad earns nothing: the side lobe at 7 mrad fills it in.
    beam_pattern: [[0, 0], [1, -2], [2, -7], [3, -14], [3.82, -21], [5, -30], [6, -40], [7, -35], [10, -55]]
    acceptance_pattern: [[0, 0], [2, -1], [3, -7], [3.82, -14.34], [5, -26], [8, -45]]

links:
- {name: L1, from_position: [0, 0, 20], to_position: [400, 0, 20],
   equipment: measured, channel: c1550, attenuation_db: 25}
- {name: L2, from_position: [0, 1.93, 20], to_position: [400, 1.93, 20],
   equipment: measured, channel: c1550, attenuation_db: 25}
