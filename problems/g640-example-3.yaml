# G.640 Example 3: a 400 m link and a 300 m link that end on one roof. It fails, as in the standard.
#
#   fso-optimiser check g640-example-3.yaml
#
# L1 passes with a crosstalk of -39.7 dB. L2 gets -30.2 dB where -32.6 dB is allowed. With the receivers
# 1.35 m apart in place of 1.2 m, both pass. The positions are rebuilt from the angles in the standard's text.
version: 1
name: g640-example-3
budget_db: 0.5

channels:
  c1550: {min_nm: 1540, max_nm: 1560}

equipment:
  standard:
    power_mw: {min: 5, max: 8}
    divergence_mrad: 4
    acceptance_mrad: 6
    extinction_db: 10
    pointing_error_mrad: 1
    bandwidth_ghz: 1.25

links:
- name: L1
  from_position: [0, 0, 20]         # the transmitter, as [east, north, up] in metres
  to_position: [400, 0, 20]         # the receiver
  equipment: standard
  channel: c1550
  duplex: false                     # light goes one way only
  attenuation_db: 25                # the fog that this link must survive
- name: L2
  from_position: [100, 2, 20]
  to_position: [400, 1.2, 20]
  equipment: standard
  channel: c1550
  duplex: false
  attenuation_db: 18.75             # the same fog over 300 m
