"""How power falls off the axis of a beam or a receiver (G.640 6.1)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from optimiser.arrays import Floats

# What turns a datasheet's full angle into the full angle at 1/e².
TO_1_OVER_E2 = {"1/e2": 1.0, "1/e": math.sqrt(2), "50%": math.sqrt(2 / math.log(2))}
RIGHT_ANGLE_MRAD = 500 * math.pi


def cosine(angle_mrad: Floats) -> Floats:
    """The share of a flat aperture that shows at this angle; none from behind."""
    return np.asarray(np.cos(np.minimum(angle_mrad, RIGHT_ANGLE_MRAD) / 1000))


def gaussian(angle_mrad: Floats, full_angle_mrad: Floats | float) -> Floats:
    """Share of the on-axis power at this angle: one exponential factor of equation 6-3."""
    return np.asarray(np.exp(-8 * (angle_mrad / full_angle_mrad) ** 2))


def gaussian_reach_mrad(gain: float, full_angle_mrad: float) -> float:
    """The angle beyond which a Gaussian stays under `gain`."""
    return full_angle_mrad * math.sqrt(max(0.0, -math.log(gain)) / 8)


@dataclass(frozen=True)
class Curve:
    """The falling envelope of a measured pattern, linear in dB between its knots."""

    angles_mrad: tuple[float, ...]
    gains_db: tuple[float, ...]
    # The points as they were measured, dips included.
    measured: tuple[tuple[float, float], ...] = ()

    @classmethod
    def envelope(cls, points: Sequence[tuple[float, float]]) -> "Curve":
        """The highest value at each angle or beyond, so that a null between side lobes earns nothing."""
        if points[0][0] > 0:
            points = [(0.0, 0.0), *points]
        knots = [points[-1]]
        for (outer, outer_db), (inner, inner_db) in pairwise(reversed(points)):
            level = knots[-1][1]
            if outer_db < level < inner_db:
                crossing = inner + (outer - inner) * (inner_db - level) / (inner_db - outer_db)
                if inner < crossing < outer:
                    knots.append((crossing, level))
            knots.append((inner, max(inner_db, level)))
        angles, gains = zip(*reversed(knots), strict=True)
        return cls(angles, gains, tuple(points))

    @property
    def last_slope_db_per_mrad(self) -> float:
        """The slope that continues past the last point; never positive."""
        return (self.gains_db[-1] - self.gains_db[-2]) / (self.angles_mrad[-1] - self.angles_mrad[-2])

    def gain(self, angle_mrad: Floats) -> Floats:
        """Share of the on-axis power at this angle."""
        beyond = np.maximum(angle_mrad - self.angles_mrad[-1], 0)
        db = np.interp(angle_mrad, self.angles_mrad, self.gains_db) + beyond * self.last_slope_db_per_mrad
        return np.asarray(10 ** (db / 10))

    def projected_gain(self, angle_mrad: Floats) -> Floats:
        """The gain of a flat aperture, so that a curve with a level tail has no cliff at 90°."""
        return self.gain(angle_mrad) * cosine(angle_mrad)

    def least_gain(self, within_mrad: float) -> float:
        """The least gain out to this angle. The envelope would flatter a wanted signal that sits in a dip."""
        least = float(self.gain(np.array(within_mrad)))
        if self.measured:
            angles, gains_db = np.array(self.measured).T
            tried = np.append(angles[angles < within_mrad], within_mrad)
            least = min(least, 10 ** (np.interp(tried, angles, gains_db).min() / 10))
        return least * float(cosine(np.array(within_mrad)))

    def reach_mrad(self, gain: float) -> float:
        """An angle beyond which the curve stays under `gain`; infinite if it never gets there."""
        db = 10 * math.log10(gain)
        for angle, level in zip(self.angles_mrad, self.gains_db, strict=True):
            if level <= db:
                return angle
        slope = self.last_slope_db_per_mrad
        return self.angles_mrad[-1] + (db - self.gains_db[-1]) / slope if slope < 0 else math.inf
