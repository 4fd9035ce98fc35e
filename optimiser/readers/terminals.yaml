# Terminals that any problem may name. Each figure is from `datasheet`, unless `assumed` says why not.

g640-example:
  channels:
    nm1550: {min_nm: 1540, max_nm: 1560}
  equipment:
    datasheet: ITU-T G.640, Example 1. It describes no real product.
    power_mw: {min: 5, max: 8}
    divergence_mrad: 4
    acceptance_mrad: 5
    angles_at: 1/e2
    extinction_db: 8.2
    pointing_error_mrad: 1
    bandwidth_ghz: 1.25
    aperture_m: 0.1
    housing_m: 0.3
    sensitivity_dbm: -36
    assumed:
      bandwidth_ghz: The example gives none. This suits gigabit Ethernet.
      aperture_m: The example gives none. The fade margin rests on it.
      housing_m: The example gives none.
      sensitivity_dbm: The example gives none. The fade margin rests on it.

koruza-pro:
  channels:
    nm1330: {min_nm: 1320, max_nm: 1340}
    nm1550: {min_nm: 1540, max_nm: 1560}
  equipment:
    datasheet: KORUZA Pro 1G, from Quick-Start-Guide.md in IRNAS/KORUZA-Pro. Its maker's range is 150 m.
    power_dbm: 0
    channels: [[nm1330, nm1550]]
    divergence_mrad: 0.05
    acceptance_mrad: 10
    angles_at: 50%
    # With its motors running. Aimed by hand it is 1 mrad, far more than the beam's width.
    pointing_error_mrad: 0.003
    data_rate_gbps: 1.25
    aperture_m: 0.05
    # The diagonal of its 180 × 120 × 120 mm case.
    housing_m: 0.25
    sensitivity_dbm: -23
    assumed:
      angles_at: The level of the angles is not given, and it matters a lot. 50 % is the safe side. Ask the maker.
      power_dbm: One figure is given, so all units are taken to send the same.
      channels: The lasers' drift is not given, and is taken as 10 nm each way.
      data_rate_gbps: The line rate of gigabit Ethernet.

ronja-tetrapolis:
  channels:
    nm625: {min_nm: 575, max_nm: 675}
  equipment:
    datasheet: Ronja Tetrapolis, from ronja.twibright.com/tetrapolis/spec.php. Its maker's range is 1.4 km.
    power_mw: 17.2
    source: led
    channels: [nm625]
    # Stated as a half angle of 1.9 mrad.
    divergence_mrad: 3.8
    acceptance_mrad: 20
    angles_at: 50%
    pointing_error_mrad: 1
    data_rate_gbps: 0.01
    aperture_m: 0.13
    housing_m: 0.3
    fade_margin: {db: 0, at_m: 1400}
    assumed:
      angles_at: The level of the angles is not given, and it matters a lot. 50 % is the safe side. Measure it.
      acceptance_mrad: Not given, and it matters a lot. Measure it.
      pointing_error_mrad: Not given, and it matters a lot. This is usual for aiming by hand.
      power_mw: One figure is given, so all units are taken to send the same.
      data_rate_gbps: 10 Mbit/s Ethernet. It matters little for an LED.
      housing_m: Not given.
      fade_margin: No sensitivity is given, so nothing is taken to be left at the maker's range.
