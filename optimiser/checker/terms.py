"""G.640's procedure (6.5) for a list of pairs of beams."""

from dataclasses import dataclass, fields

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, groups
from optimiser.checker.plan_arrays import Beams
from optimiser.physics.crosstalk import Sight, coupling, sight
from optimiser.physics.penalty import eye_share
from optimiser.physics.spectrum import is_case_a, overlap


@dataclass(frozen=True)
class Terms:
    """One row for each pair. `share` is the part of the wanted receiver's eye that the interferer closes."""

    wanted: Ints
    interferer: Ints
    seen: Sight
    theta_mrad: Floats
    phi_mrad: Floats
    density_ratio: Floats
    case_a: Bools
    filter_ratio: Floats
    crosstalk: Floats
    share: Floats


def geometry(beams: Beams, wanted: Ints, interferer: Ints) -> Sight:
    """How each pair's terminals see each other, at the worst that the mounting error allows."""
    return sight(
        beams.transmitter[wanted],
        beams.receiver[wanted],
        beams.transmitter[interferer],
        beams.receiver[interferer],
        beams.mounting_error_m,
    )


def some_rows(seen: Sight, rows: Ints) -> Sight:
    """The geometry of some of the pairs."""
    return Sight(*(getattr(seen, field.name)[rows] for field in fields(seen)))


def work_out(beams: Beams, wanted: Ints, interferer: Ints, seen: Sight) -> Terms:
    """Every term for these pairs, in this geometry."""
    theta, phi, density_ratio, filter_ratio, crosstalk, share = np.empty((6, len(wanted)))
    case_a = np.empty(len(wanted), dtype=bool)
    kinds, bands = len(beams.optics), np.array(beams.bands)
    for kind_pair, rows in groups(beams.kind[wanted] * kinds + beams.kind[interferer]):
        victim, source = beams.optics[kind_pair // kinds], beams.optics[kind_pair % kinds]
        heard, sent = bands[beams.channel[wanted[rows]]], bands[beams.channel[interferer[rows]]]
        in_band, filter_ratio[rows] = overlap(victim, heard, sent)
        case_a[rows] = is_case_a(in_band, victim, source)
        coupled = coupling(victim, source, some_rows(seen, rows), beams.attenuation_db[wanted[rows]])
        theta[rows], phi[rows], density_ratio[rows] = (
            coupled.theta_mrad,
            coupled.phi_mrad,
            coupled.density_ratio,
        )
        crosstalk[rows] = filter_ratio[rows] * coupled.crosstalk
        share[rows] = eye_share(crosstalk[rows], case_a[rows], victim)
    return Terms(wanted, interferer, seen, theta, phi, density_ratio, case_a, filter_ratio, crosstalk, share)
