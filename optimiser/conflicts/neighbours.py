"""The link-level conflict graph in the compact form that the search works on."""

import numpy as np

from optimiser.arrays import Ints, components, groups, members
from optimiser.conflicts import contacts
from optimiser.conflicts.candidates import CandidateSpace


class Neighbours:
    """Edge e joins links `first[e]` < `second[e]`, which can meet in the `ways[e]` of `contacts`."""

    def __init__(self, size: int, first: Ints, second: Ints, ways: Ints) -> None:
        keys, edge = np.unique(first * size + second, return_inverse=True)
        self.first, self.second = np.divmod(keys, max(size, 1))
        self.ways: Ints = np.zeros(len(keys), dtype=np.int64)
        np.bitwise_or.at(self.ways, edge, ways)
        owners = np.concatenate([self.first, self.second])
        order = np.argsort(owners, kind="stable")
        self._edges = order % max(len(keys), 1)
        self._starts = np.searchsorted(owners[order], np.arange(size + 1))

    def __len__(self) -> int:
        return len(self.ways)

    def edges_at(self, link: int) -> Ints:
        """The edges of one link."""
        return self._edges[self._starts[link] : self._starts[link + 1]]

    def edges_touching(self, links: Ints) -> Ints:
        """The edges with at least one end among the links."""
        return members(np.concatenate([self._edges[:0], *map(self.edges_at, links.tolist())]), len(self))

    def edges_among(self, links: Ints) -> Ints:
        """The edges with both ends among the links."""
        edges = self.edges_touching(links)
        return edges[np.isin(self.first[edges], links) & np.isin(self.second[edges], links)]

    def bystanders(self, space: CandidateSpace, links: Ints) -> Ints:
        """The other links that these can meet, or share a site with."""
        edges = self.edges_touching(links)
        near = np.concatenate([self.first[edges], self.second[edges], space.links_on(space.sites_of(links))])
        near = members(near, space.size)
        others: Ints = np.setdiff1d(near, links, assume_unique=True)
        return others

    def across(self, link: int, edges: Ints) -> Ints:
        """The other link of each of these edges."""
        return np.asarray(self.first[edges] + self.second[edges] - link)

    def ways_from(self, link: int, edges: Ints) -> Ints:
        """The ways of these edges, with the link taken as the first of each."""
        return np.where(self.first[edges] == link, self.ways[edges], contacts.mirrored(self.ways[edges]))

    def parts(self, space: CandidateSpace) -> list[Ints]:
        """Groups of links that neither meet nor share a site with any other group."""
        mates = [(terminals[:-1] // 2, terminals[1:] // 2) for terminals in space.site_terminals]
        first, second = (np.concatenate(ends) for ends in zip((self.first, self.second), *mates, strict=True))
        return [links for _, links in groups(components(space.size, first, second))]
