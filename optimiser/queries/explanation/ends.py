"""Where the links of a clash stand, and may stand."""

from collections import Counter

import numpy as np

from optimiser.arrays import Floats
from optimiser.model.choices import site_points
from optimiser.model.definition import Link
from optimiser.model.fields.base import Position
from optimiser.model.problem import Problem


def ends_of(link: Link) -> tuple[tuple[str | None, Position | None], ...]:
    """Each end's site and pin. A movable end counts as free if it has a site to move on."""
    ends = (link.from_, link.from_position), (link.to, link.to_position)
    return tuple((site, None if link.movable and site else position) for site, position in ends)


def places(part: Problem, site: str | None, pin: Position | None) -> Floats:
    """Every place that one end may take."""
    return site_points(part, site) if site and pin is None else np.array([pin], dtype=float)


def is_placed(part: Problem) -> bool:
    """Whether every terminal has only one place."""
    return all(len(places(part, *end)) == 1 for link in part.links for end in ends_of(link))


def sites_of(part: Problem) -> tuple[str, ...]:
    """The sites that the links stand on."""
    return tuple(dict.fromkeys(site for link in part.links for site in (link.from_, link.to) if site))


def shared_sites(part: Problem) -> list[str]:
    """The sites on which more than one of the links stand."""
    links = Counter(site for link in part.links for site in {link.from_, link.to} if site)
    return [site for site in sites_of(part) if links[site] > 1]
