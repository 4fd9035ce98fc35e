"""G.640's procedure (6.5) for a list of pairs of beams."""

from dataclasses import dataclass, fields

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, groups
from optimiser.checker.plan_arrays import Beams
from optimiser.physics.crosstalk import Coupling, Sight, coupling, sight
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
    beam_gain: Floats
    acceptance_gain: Floats
    aim_loss_db: Floats
    stray_light: Floats
    lens_blur: Floats
    crosstalk: Floats
    case_a: Bools
    filter_ratio: Floats
    share: Floats


def geometry(beams: Beams, wanted: Ints, interferer: Ints) -> Sight:
    """How each pair's terminals see each other, at the worst that the mounting error allows."""
    return sight(
        beams.transmitter.take(wanted, axis=0),
        beams.receiver.take(wanted, axis=0),
        beams.transmitter.take(interferer, axis=0),
        beams.receiver.take(interferer, axis=0),
        beams.mounting_error_m,
    )


def some_rows(seen: Sight, rows: Ints) -> Sight:
    """The geometry of some of the pairs."""
    return Sight(*(getattr(seen, field.name)[rows] for field in fields(seen)))


def work_out(beams: Beams, wanted: Ints, interferer: Ints, seen: Sight) -> Terms:
    """Every term for these pairs, in this geometry."""
    columns = {field.name: np.empty(len(wanted)) for field in fields(Coupling)}
    crosstalk, (filter_ratio, share) = columns["crosstalk"], np.empty((2, len(wanted)))
    case_a = np.empty(len(wanted), dtype=bool)
    kinds, bands = len(beams.optics), np.array(beams.bands)
    for kind_pair, rows in groups(beams.kind[wanted] * kinds + beams.kind[interferer]):
        victim, source = beams.optics[kind_pair // kinds], beams.optics[kind_pair % kinds]
        heard, sent = beams.channel[wanted[rows]], beams.channel[interferer[rows]]
        in_band, filter_ratio[rows] = overlap(victim, bands[heard], bands[sent])
        case_a[rows] = is_case_a(in_band, victim, source)
        weather = beams.attenuation_db[wanted[rows]], beams.haze_db_per_m[heard, sent]
        for name, term in vars(coupling(victim, source, some_rows(seen, rows), *weather)).items():
            columns[name][rows] = term
        crosstalk[rows] *= filter_ratio[rows]
        share[rows] = eye_share(crosstalk[rows], case_a[rows], victim)
    return Terms(wanted, interferer, seen, **columns, case_a=case_a, filter_ratio=filter_ratio, share=share)
