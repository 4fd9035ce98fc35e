"""A problem as arrays: every place and channel that each link may take.

Terminal `2 * link` is a link's `from` end and `2 * link + 1` its `to` end. A *mount* is a row of
`points`. A *tuning* is a row of `sends`: the channel that each end transmits, or −1 for none.
"""

from collections.abc import Hashable
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from optimiser.arrays import Bools, Floats, Ints, members, norm
from optimiser.conflicts.ranges import Ranges
from optimiser.conflicts.visibility import Visibility
from optimiser.geometry.room import SAME_PLACE_M
from optimiser.model.choices import (
    beam_channels,
    beam_kinds,
    budget_db,
    channel_choices,
    channel_haze_db_per_m,
    choices_key,
    end_widths_m,
    site_points,
    weather_loss,
)
from optimiser.model.definition import Link
from optimiser.model.fields.base import ChannelChoice
from optimiser.model.link_budgets import LinkBudgets
from optimiser.model.plan import Placement, Plan
from optimiser.model.problem import Problem
from optimiser.physics.spectrum import overlap_tables


@dataclass(frozen=True)
class Candidates:
    """Links with a mount for each end and a tuning. The arrays broadcast against each other."""

    link: Ints
    start: Ints
    end: Ints
    tuning: Ints

    @classmethod
    def chosen(cls, links: Ints, mount: Ints, tuning: Ints) -> "Candidates":
        """These links as a layout has them."""
        return cls(links, mount[2 * links], mount[2 * links + 1], tuning[links])

    def __len__(self) -> int:
        return len(self.link)

    def __getitem__(self, index: object) -> "Candidates":
        return Candidates(*(column[index] for column in self.columns))  # type: ignore[call-overload]

    @property
    def columns(self) -> tuple[Ints, Ints, Ints, Ints]:
        return self.link, self.start, self.end, self.tuning

    @classmethod
    def joined(cls, parts: "list[Candidates]") -> "Candidates":
        return cls(
            *(np.concatenate(column) for column in zip(*(part.columns for part in parts), strict=True))
        )


class CandidateSpace:
    """Everything that the search needs to know of a problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.size = len(problem.links)
        self.error_m = problem.mounting_error_m
        self.cumulative = problem.aggregation == "cumulative"
        self._budgets = LinkBudgets(problem)
        self._index_mounts()
        self._index_tunings()
        self._index_equipment()
        self.visibility = Visibility(problem, self.points, self)
        self.link_index = {link.name: index for index, link in enumerate(problem.links)}
        groups = (sorted({self.link_index[name] for name in group}) for group in problem.different_channels)
        pairs = sorted({pair for group in groups for pair in combinations(group, 2)})
        self.rivals: Ints = np.array(pairs, dtype=np.int64).reshape(-1, 2)
        self._rivalled = set(self.rivals.ravel().tolist())

    def _index_mounts(self) -> None:
        ends = [
            (site, position, link.movable)
            for link in self.problem.links
            for site, position in ((link.from_, link.from_position), (link.to, link.to_position))
        ]
        sites = {name: index for index, name in enumerate(dict.fromkeys(end[0] for end in ends if end[0]))}
        offered = {site for site, position, movable in ends if position is None or movable}
        blocks = [site_points(self.problem, name) if name in offered else np.empty((0, 3)) for name in sites]
        self.site_count = len(sites)
        self.site_start: Ints = np.cumsum([0, *map(len, blocks)])
        pins: list[tuple[float, float, float]] = []
        rows = []
        for name, position, movable in ends:
            site = sites[name] if name else -1
            own = int(self.site_start[-1]) + len(pins) if position is not None else -1
            if position is not None:
                pins.append(position)
            if position is None or (movable and name):
                rows.append((site, self.site_start[site], len(blocks[site]), own))
            else:
                rows.append((site, own, 1, -1))
        self.points: Floats = np.concatenate([*blocks, np.array(pins).reshape(-1, 3)])
        # A terminal may take `count` mounts from `first`, or stay at `home`, where it stands today.
        self.site, self.first, self.count, self.home = np.array(rows, dtype=np.int64).reshape(-1, 4).T.copy()
        by_site = np.argsort(self.site, kind="stable")
        self.site_terminals: list[Ints] = np.split(
            by_site, np.searchsorted(self.site[by_site], range(len(sites)))
        )[1:]

        # One link that stands on each site.
        self.site_link: Ints = np.array(
            [terminals[0] // 2 for terminals in self.site_terminals], dtype=np.int64
        )

    def _index_tunings(self) -> None:
        channels = {name: index for index, name in enumerate(self.problem.channels)}
        self.channel_count = len(channels)
        known: dict[tuple[str, ...], int] = {}
        menus: dict[Hashable, Ints] = {}

        def tuning(choice: ChannelChoice, link: Link) -> int:
            return known.setdefault(beam_channels(choice, link.duplex), len(known))

        self.tunings: list[Ints] = []
        self.home_tuning: Ints = np.full(self.size, -1)
        for index, link in enumerate(self.problem.links):
            key = choices_key(link)
            if key not in menus:
                menus[key] = np.array(
                    [tuning(choice, link) for choice in channel_choices(self.problem, link)]
                )
            self.tunings.append(menus[key])
            if link.movable and link.channel is not None:
                self.home_tuning[index] = tuning(link.channel, link)
        self._tuning_index = known
        self._choices: list[ChannelChoice] = [
            names[0] if names[0] == names[-1] else (names[0], names[1]) for names in known
        ]
        rows = [(channels[names[0]], channels[names[1]] if len(names) == 2 else -1) for names in known]
        self.sends: Ints = np.array(rows, dtype=np.int64).reshape(-1, 2)
        self.ranges = Ranges(self.problem, self._budgets, self.sends, self.tunings)
        self.tunings = self.ranges.tunings

    def _index_equipment(self) -> None:
        problem, links = self.problem, self.problem.links
        self.optics, kinds = beam_kinds(problem)
        # Indices into `optics`: of the beam that each terminal sends, and of the one that it hears.
        self.sent_kind: Ints = kinds.ravel()
        self.heard_kind: Ints = kinds[:, ::-1].ravel()
        # Equal for links that have the same equipment at each end.
        self.kind: Ints = kinds[:, 0].copy()
        housing_m, self.aperture_m = end_widths_m(problem)
        self.end_housing_m: Floats = housing_m.ravel()
        # The lesser of each link's two, which is all that a bound may assume of either.
        self.housing_m: Floats = housing_m.min(axis=1)
        self.budget_db: Floats = np.array([budget_db(problem, link) for link in links])
        self.duplex: Bools = np.array([link.duplex for link in links], dtype=bool)
        self.loss_db: Floats = np.array(list(map(self._budgets.fixed_loss_db, links)))
        self.weathered: Bools = np.array([link.attenuation_db is None for link in links], dtype=bool)
        exposed = next((link for link in links if link.attenuation_db is None), None)
        self.fog_db_per_m: Floats = np.array(
            [weather_loss(problem, exposed, name)[1] if exposed else 0.0 for name in problem.channels]
        )
        self.haze_db_per_m = channel_haze_db_per_m(problem, np.unique(self.sends[self.sends >= 0]))
        self.most_haze_db_per_m = float(self.haze_db_per_m.max())
        bands = [channel._band for channel in problem.channels.values()]
        keys = [(optics.bandwidth_ghz, optics.rejection, optics.absolute_filter) for optics in self.optics]
        tables = {
            key: overlap_tables(optics, bands)
            for key, optics in dict(zip(keys, self.optics, strict=True)).items()
        }
        rows, shape = [tables[key] for key in keys], (len(keys), len(bands), len(bands))
        # Indexed by the wanted beam's kind, its channel and the interferer's channel.
        self.in_band: Bools = np.array([row[0] for row in rows], dtype=bool).reshape(shape)
        self.filter_ratio: Floats = np.array([row[1] for row in rows]).reshape(shape)

    def weather_key(self, heard: Ints, sent: Ints) -> Floats:
        """Along the last axis, all that the weather term of equation 6-3 takes from the two channels."""
        return np.stack(
            np.broadcast_arrays(self.fog_db_per_m[heard], self.haze_db_per_m[heard, sent]), axis=-1
        )

    def mounts(self, terminal: int) -> Ints:
        """Every mount that the terminal may take."""
        offered = np.arange(self.first[terminal], self.first[terminal] + self.count[terminal])
        if (home := self.home[terminal]) < 0:
            return offered
        # Today's position stands in for a mount that differs from it only by rounding.
        return np.append(offered[norm(self.points[offered] - self.points[home]) > 1e-8], home)

    def sites_of(self, links: Ints) -> Ints:
        """The sites that these links stand on."""
        sites = self.site.reshape(-1, 2)[links]
        return members(sites[sites >= 0], self.site_count)

    def links_on(self, sites: Ints) -> Ints:
        """The links that stand on these sites."""
        return members(
            np.concatenate([sites[:0], *(self.site_terminals[site] for site in sites)]) // 2, self.size
        )

    def menus(self) -> list[Ints]:
        """The distinct lists of tunings that links choose from, shortest first."""
        return sorted({menu.tobytes(): menu for menu in self.tunings}.values(), key=len)

    def region(self, terminal: int) -> tuple[int, int]:
        """Equal for terminals that may take the same mounts."""
        return int(self.first[terminal]), int(self.home[terminal])

    def likeness(self, link: int) -> Hashable:
        """Equal for links that can trade places without changing anything."""
        return (
            self.visibility.key(link),
            *(int(column[link]) for column in (self.kind, self.home_tuning, self.weathered)),
            float(self.loss_db[link]),
            float(self.budget_db[link]),
            self.tunings[link].tobytes(),
            link if link in self._rivalled else None,
        )

    @cached_property
    def candidate_counts(self) -> Floats:
        """How many candidates each link has, blocked ones included."""
        places = (self.count + (self.home >= 0)).reshape(-1, 2).prod(axis=1, dtype=float)
        return np.asarray(places * np.array([len(menu) for menu in self.tunings]))

    def candidates(self, link: int) -> Candidates:
        """Every candidate of the link that has a line of sight."""
        return self.combinations(link, self.mounts(2 * link), self.mounts(2 * link + 1), self.tunings[link])

    def combinations(self, link: int, starts: Ints, ends: Ints, menu: Ints) -> Candidates:
        """The candidates with a line of sight that these mounts and tunings make."""
        start, end = starts.repeat(len(ends)), np.tile(ends, len(starts))
        clear = ~self.blocked(link, start, end)
        start, end = start[clear].repeat(len(menu)), end[clear].repeat(len(menu))
        found = Candidates(np.full(len(start), link), start, end, np.tile(menu, clear.sum()))
        return found[~self.too_long(found)] if self.ranges.vary else found

    @cached_property
    def channels_interchangeable(self) -> bool:
        """Whether any two channels can trade names without changing anything."""
        same = np.eye(self.channel_count, dtype=bool)
        across = self.filter_ratio[:, ~same]
        return bool(
            (self.in_band == same).all()
            and (across == across[:, :1]).all()
            and np.ptp(self.fog_db_per_m) == 0
            and not self.most_haze_db_per_m
            and not self.ranges.vary
            and (self.home_tuning < 0).all()
            and len(self.sends) == self.channel_count
            and all(len(menu) == self.channel_count for menu in self.tunings)
            and ((self.sends[:, 0] == self.sends[:, 1]) | (self.sends[:, 1] < 0)).all()
        )

    def blocked(self, link: int, start: Ints, end: Ints) -> Bools:
        """Which of these placements the link cannot stand at."""
        return self.visibility.blocked(link, start, end)

    def too_long(self, chosen: Candidates) -> Bools:
        """Which candidates do not close on their own tuning. `blocked` asks only if they do on some."""
        length_m = norm(self.points[chosen.end] - self.points[chosen.start])
        return np.asarray(length_m > self.ranges.of(chosen.link, chosen.tuning))

    def moved(self, terminal: Ints, mount: Ints) -> Bools:
        """Whether taking these mounts would move terminals that are already installed."""
        home = self.home[terminal]
        return (home >= 0) & (norm(self.points[mount] - self.points[home]) > SAME_PLACE_M)

    def moves(self, chosen: Candidates) -> Ints:
        """Terminals moved plus links retuned, for each candidate."""
        today = self.home_tuning[chosen.link]
        retuned = ((today >= 0) & (chosen.tuning != today)).astype(np.int64)
        return np.asarray(
            retuned + self.moved(2 * chosen.link, chosen.start) + self.moved(2 * chosen.link + 1, chosen.end)
        )

    def placements(self, chosen: Candidates) -> tuple[Placement, ...]:
        """Candidates in the user's terms."""
        starts, ends = (
            ((x, y, z) for x, y, z in self.points[end].tolist()) for end in (chosen.start, chosen.end)
        )
        rows = zip(chosen.link.tolist(), starts, ends, chosen.tuning.tolist(), strict=True)
        return tuple(
            Placement(self.problem.links[link].name, start, end, self._choices[t])
            for link, start, end, t in rows
        )

    def nearest(self, plan: Plan) -> Candidates:
        """The candidates closest to a plan, for those of its links that the problem has."""
        rows = []
        for placement in plan.links:
            link = self.link_index.get(placement.name)
            if link is None:
                continue
            ends = []
            for end, position in enumerate((placement.from_position, placement.to_position)):
                # Backwards, so that today's position wins a tie with the mount under it.
                mounts = self.mounts(2 * link + end)[::-1]
                ends.append(mounts[norm(self.points[mounts] - position).argmin()])
            tuning = self._tuning_index.get(beam_channels(placement.channel, bool(self.duplex[link])), -1)
            rows.append((link, *ends, tuning if tuning in self.tunings[link] else self.tunings[link][0]))
        return Candidates(*np.array(rows, dtype=np.int64).reshape(-1, 4).T)
