# A dense wavelength assignment: eighteen links are already bolted in place, and need the fewest channels.
#
#   fso-optimiser solve wavelengths.yaml -o plan.json
#
# The terminals stand in two racks, six across and three high, that face each other across 300 m. That is far
# too close for one wavelength. Only the channels are left to choose. The racks and equipment are made up.
version: 1
name: wavelengths
practice: field
budget_db: 0.5
objective: [channels]
weather: {attenuation_db_per_km: 60}

channels:                           # eight channels of the CWDM grid (G.694.2)
  cwdm1471: {min_nm: 1464.5, max_nm: 1477.5}
  cwdm1491: {min_nm: 1484.5, max_nm: 1497.5}
  cwdm1511: {min_nm: 1504.5, max_nm: 1517.5}
  cwdm1531: {min_nm: 1524.5, max_nm: 1537.5}
  cwdm1551: {min_nm: 1544.5, max_nm: 1557.5}
  cwdm1571: {min_nm: 1564.5, max_nm: 1577.5}
  cwdm1591: {min_nm: 1584.5, max_nm: 1597.5}
  cwdm1611: {min_nm: 1604.5, max_nm: 1617.5}

equipment:
  filtered:
    power_mw: {min: 5, max: 8}
    divergence_mrad: 3
    acceptance_mrad: 4
    extinction_db: 8.2
    pointing_error_mrad: 0.5
    bandwidth_ghz: 1.25
    filter:                         # [nm from the channel's centre, dB]: far channels are rejected best
      rejection: [[0, 0], [6.5, 0], [13.5, 12], [33.5, 30]]

different_channels:                 # say, after a survey found a reflection between these two
- [A1, C5]

links:                              # a link with both positions and no channel is only tuned
- {name: A1, from_position: [0, 0.0, 20.0], to_position: [300, 0.0, 20.0], equipment: filtered}
- {name: A2, from_position: [0, 0.5, 20.0], to_position: [300, 0.5, 20.0], equipment: filtered}
- {name: A3, from_position: [0, 1.0, 20.0], to_position: [300, 1.0, 20.0], equipment: filtered}
- {name: A4, from_position: [0, 1.5, 20.0], to_position: [300, 1.5, 20.0], equipment: filtered}
- {name: A5, from_position: [0, 2.0, 20.0], to_position: [300, 2.0, 20.0], equipment: filtered}
- {name: A6, from_position: [0, 2.5, 20.0], to_position: [300, 2.5, 20.0], equipment: filtered}
- {name: B1, from_position: [0, 0.0, 20.5], to_position: [300, 0.0, 20.5], equipment: filtered}
- {name: B2, from_position: [0, 0.5, 20.5], to_position: [300, 0.5, 20.5], equipment: filtered}
- {name: B3, from_position: [0, 1.0, 20.5], to_position: [300, 1.0, 20.5], equipment: filtered}
- {name: B4, from_position: [0, 1.5, 20.5], to_position: [300, 1.5, 20.5], equipment: filtered}
- {name: B5, from_position: [0, 2.0, 20.5], to_position: [300, 2.0, 20.5], equipment: filtered}
- {name: B6, from_position: [0, 2.5, 20.5], to_position: [300, 2.5, 20.5], equipment: filtered}
- {name: C1, from_position: [0, 0.0, 21.0], to_position: [300, 0.0, 21.0], equipment: filtered}
- {name: C2, from_position: [0, 0.5, 21.0], to_position: [300, 0.5, 21.0], equipment: filtered}
- {name: C3, from_position: [0, 1.0, 21.0], to_position: [300, 1.0, 21.0], equipment: filtered}
- {name: C4, from_position: [0, 1.5, 21.0], to_position: [300, 1.5, 21.0], equipment: filtered}
- {name: C5, from_position: [0, 2.0, 21.0], to_position: [300, 2.0, 21.0], equipment: filtered}
- {name: C6, from_position: [0, 2.5, 21.0], to_position: [300, 2.5, 21.0], equipment: filtered}
