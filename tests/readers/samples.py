"""A small problem file to spoil in one way at a time. Tests count its lines."""

from pathlib import Path

import pytest

from optimiser import InputError, load

FROZEN = Path(__file__).resolve().parents[1] / "frozen" / "v1"

CLEAN = """\
version: 1
name: Zürich
channels:
  a: {min_nm: 1524.5, max_nm: 1537.5}
  b: {min_nm: 1544.5, max_nm: 1557.5}
equipment:
  standard:
    power_mw: {min: 5, max: 8}
    divergence_mrad: 4
    acceptance_mrad: 5
    extinction_db: 8.2
    pointing_error_mrad: 1
    bandwidth_ghz: 1.25
    housing_m: 0.3
sites:
  west:
    mounts:
    - rail: {from: [0, 0, 20], to: [0, 6, 20], step_m: 0.3}
  east:
    mounts:
    - ring: {centre: [400, 0, 24], radius_m: 1.5, step_m: 0.4}
links:
- {name: L1, from: west, to: east, equipment: standard, attenuation_db: 10}
- {name: L2, from: west, to: east, equipment: standard}
"""


def changed(old, new, text=CLEAN):
    assert old in text
    return text.replace(old, new)


def faults_of(source, read=load):
    with pytest.raises(InputError) as caught:
        read(source)
    return caught.value.faults
