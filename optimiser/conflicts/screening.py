"""Which links can meet at all, whatever mounts and channels they take."""

from collections.abc import Callable, Iterator

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, angle_between, norm
from optimiser.conflicts import contacts
from optimiser.conflicts.candidates import CandidateSpace
from optimiser.conflicts.cones import Cones, facing_pairs, half_angle_rad, least_angles
from optimiser.conflicts.effects import ChannelTerms, by_kinds
from optimiser.conflicts.neighbours import Neighbours
from optimiser.geometry.room import distance_to_segment_m, points_near_segments, room_needed_m
from optimiser.model.choices import uncrossed_groups
from optimiser.physics.crosstalk import NEAREST_M, Sight, sight
from optimiser.physics.extremes import Reach, highest_sight, lowest_sight, negligible_gain

# A beam is dropped only if it cannot close more of an eye than this. Budgets are charged for all of them.
NEGLIGIBLE_SHARE = 1e-15
_ALL_PAIRS_UP_TO = 100

_Contacts = tuple[Ints, Ints, Ints]


def screen(space: CandidateSpace, checkpoint: Callable[[], None] = lambda: None) -> Neighbours:
    """Every pair of links that some of their candidates could bring into contact."""
    found = [(space.rivals[:, 0], space.rivals[:, 1], np.full(len(space.rivals), contacts.RIVALS))]
    for links in uncrossed_groups(space.problem):
        first, second = (links[side] for side in np.triu_indices(len(links), 1))
        found.append((first, second, np.full(len(first), contacts.CROSSING)))
    if space.size > 1:
        envelope = Envelope(space)
        found += envelope.room_contacts()
        for first, second in facing_pairs(envelope.cones, space.error_m, envelope.blur_m):
            checkpoint()
            found.append(envelope.crosstalk_contacts(first, second))
    return Neighbours(space.size, *(np.concatenate(column) for column in zip(*found, strict=True)))


class Envelope:
    """Bounds on where each terminal can stand and aim."""

    def __init__(self, space: CandidateSpace) -> None:
        self._space = space
        balls: dict[tuple[int, int], tuple[float, ...]] = {}
        for terminal in range(2 * space.size):
            if (region := space.region(terminal)) not in balls:
                points = space.points[space.mounts(terminal)]
                middle = points[0] if len(points) == 1 else (points.min(axis=0) + points.max(axis=0)) / 2
                balls[region] = (*middle, 0.0 if len(points) == 1 else float(norm(points - middle).max()))
        rows = np.array([balls[space.region(terminal)] for terminal in range(2 * space.size)])
        centre, radius_m = rows[:, :3], rows[:, 3]
        far = np.arange(2 * space.size) ^ 1
        length_m, radii_m = norm(centre[far] - centre), radius_m + radius_m[far]
        self._most_length_m = np.maximum(length_m + radii_m + 2 * space.error_m, NEAREST_M)
        fog_db = space.weathered.repeat(2) * space.fog_db_per_m.max() * self._most_length_m
        self._most_loss_db = space.loss_db.repeat(2) + fog_db
        self._most_ratio = space.filter_ratio.max(axis=(1, 2))
        extremes = float(self._most_length_m.max()), float(self._most_loss_db.max())
        reach = Reach.at(space.optics, negligible_gain(space.optics, *extremes, NEGLIGIBLE_SHARE))
        self.blur_m = reach.blur_m
        # Where the two balls share a centre, the cone is the whole sphere and any axis will do.
        axis = np.where(length_m[:, None] > 0, centre[far] - centre, 1.0)
        self.cones = Cones(
            centre,
            radius_m,
            axis / norm(axis)[:, None],
            half_angle_rad(radii_m, length_m),
            reach.send_rad[space.sent_kind],
            reach.see_rad[space.heard_kind],
            np.maximum(length_m - radii_m, 0),
        )

    def worst_leak(self, receiver: Ints, sender: Ints) -> tuple[Floats, Bools, Floats]:
        """Upper bounds on crosstalk and share of the eye between terminals, whatever their channels."""
        space, ours, theirs = self._space, self.cones[receiver], self.cones[sender]
        phi, theta, _, gap_m = least_angles(ours, theirs, space.error_m)
        farthest_m = norm(theirs.centre - ours.centre) + ours.radius_m + theirs.radius_m + 2 * space.error_m
        seen = highest_sight(theta, phi, self._most_length_m[receiver], (gap_m, farthest_m))
        kind, lit = space.heard_kind[receiver], self._lit(receiver, sender)
        weather = self._most_loss_db[receiver], np.array(space.most_haze_db_per_m)
        channels = ChannelTerms(*weather, self._most_ratio[kind] * lit, lit)
        return by_kinds(space, kind, space.sent_kind[sender], seen, channels)

    def least_share(self, receiver: Ints, sender: Ints, ratio: Floats | None = None) -> Floats:
        """A lower bound on the share of the eye closed between terminals that are on one channel.

        With a filter `ratio` for each pair, they are on channels far enough apart for case B.
        """
        space, ours, theirs = self._space, self.cones[receiver], self.cones[sender]
        far = self.cones.centre
        # Mounting error only adds crosstalk. It is counted between pinned links, whose figure is exact.
        pinned = ours.half_angle_rad + theirs.half_angle_rad == 0
        exact = sight(far[receiver ^ 1], ours.centre, theirs.centre, far[sender ^ 1], space.error_m)
        line, radii_m = theirs.centre - ours.centre, ours.radius_m + theirs.radius_m
        sway = half_angle_rad(radii_m, norm(line))
        loosest = lowest_sight(
            angle_between(theirs.axis, -line) + theirs.half_angle_rad + sway,
            angle_between(ours.axis, line) + ours.half_angle_rad + sway,
            np.maximum(ours.least_length_m, NEAREST_M),
            (np.maximum(norm(line) - radii_m, 0), np.maximum(norm(line) + radii_m, NEAREST_M)),
        )
        both = zip(vars(exact).values(), vars(loosest).values(), strict=True)
        seen = Sight(*(np.where(pinned, *each) for each in both))
        link = receiver // 2
        loss_db = (
            space.loss_db[link] + space.weathered[link] * space.fog_db_per_m.min() * seen.wanted_length_m
        )
        lit = self._lit(receiver, sender)
        spectrum = (lit * 1.0, lit) if ratio is None else (lit * ratio, np.zeros_like(lit))
        channels = ChannelTerms(loss_db, np.zeros(()), *spectrum)
        return by_kinds(space, space.heard_kind[receiver], space.sent_kind[sender], seen, channels)[2]

    def _lit(self, receiver: Ints, sender: Ints) -> Bools:
        """A one-way link sends from its `from` end and hears at its `to` end."""
        duplex = self._space.duplex
        return np.asarray(
            (duplex[receiver // 2] | (receiver % 2 == 1)) & (duplex[sender // 2] | (sender % 2 == 0))
        )

    def crosstalk_contacts(self, first: Ints, second: Ints) -> _Contacts:
        """Those of these pairs of terminals that can leak into each other."""
        share = np.maximum(self.worst_leak(first, second)[2], self.worst_leak(second, first)[2])
        keep = (share >= NEGLIGIBLE_SHARE) & (first // 2 != second // 2)
        first, second = first[keep], second[keep]
        return first // 2, second // 2, contacts.between(contacts.CROSSTALK, first % 2, second % 2)

    def room_contacts(self) -> Iterator[_Contacts]:
        """Terminals that can crowd another link's terminals, or stand in its beam."""
        space, centre, radius_m = self._space, self.cones.centre, self.cones.radius_m
        housing_m = space.end_housing_m
        sway_m = np.maximum(radius_m[::2], radius_m[1::2])
        if space.size <= _ALL_PAIRS_UP_TO:
            link, terminal = np.divmod(np.arange(space.size * len(centre)), len(centre))
        else:
            widest_m = np.maximum(housing_m.reshape(-1, 2).max(axis=1), space.aperture_m)
            reach_m = sway_m + radius_m.max() + room_needed_m(housing_m.max(), widest_m, space.error_m)
            link, terminal = points_near_segments(centre, centre[::2], centre[1::2], reach_m)
        link, terminal = link[link != terminal // 2], terminal[link != terminal // 2]
        owner, end = np.divmod(terminal, 2)

        distance_m = distance_to_segment_m(centre[terminal], centre[2 * link], centre[2 * link + 1])
        needed_m = room_needed_m(housing_m[terminal], space.aperture_m[link], space.error_m)
        near = distance_m - radius_m[terminal] - sway_m[link] < needed_m
        bit = 1 << (np.where(owner < link, contacts.FIRST_BLOCKS, contacts.SECOND_BLOCKS) + end)
        yield np.minimum(owner, link)[near], np.maximum(owner, link)[near], bit[near]

        for other_end in (0, 1):
            other = 2 * link + other_end
            needed_m = room_needed_m(housing_m[terminal], housing_m[other], space.error_m)
            gap_m = norm(centre[terminal] - centre[other]) - radius_m[terminal] - radius_m[other]
            near = (gap_m < needed_m) & (owner < link)
            yield owner[near], link[near], contacts.between(contacts.HOUSING, end[near], other[near] % 2)
