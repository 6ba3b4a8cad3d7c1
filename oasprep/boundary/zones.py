"""Integration zones between two sides whose nodes do not match (the paper's Appendix A)."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from oasprep.boundary.projection import SAME_POINT, Sheet, Window, distinct, integrals, walls_of
from solver_adapter.arrays import Floats, Ints


@dataclass(frozen=True)
class Zones:
    """Weights (zones, nodes) of the integrals over each zone's + and − side, and its links (+ node, − node)."""

    plus: sparse.csr_array
    minus: sparse.csr_array
    links: Ints

    @property
    def rows(self) -> sparse.csr_array:
        """The mean over the + side less the mean over the − side; a translation satisfies it exactly."""
        return sparse.csr_array(_mean(self.plus) - _mean(self.minus))


def _mean(weights: sparse.csr_array) -> sparse.csr_array:
    return sparse.diags_array(1 / weights.sum(axis=1)) @ weights


def period_of(sheet: Sheet) -> Floats | None:
    """The box size that makes a k-d tree wrap as the sheet does."""
    return np.eye(sheet.local.shape[1])[-1] if sheet.wrapped else None


def star_links(plus: Floats, minus: Floats, period: Floats | None = None) -> Ints:
    """Links (+ point, − point) such that each linked group has exactly one point on one of its sides."""
    distance, central = KDTree(minus, boxsize=period).query(plus)
    lonely = np.setdiff1d(np.arange(len(minus)), central)
    adopter = KDTree(plus, boxsize=period).query(minus[lonely])[1]
    # A + point that adopts lets go of its central point, unless it is the nearest and no other stays.
    stays = ~np.isin(np.arange(len(plus)), adopter)
    by_distance = np.lexsort((distance, central))
    nearest = by_distance[np.unique(central[by_distance], return_index=True)[1]]
    stays[nearest[~np.isin(central[nearest], central[stays])]] = True
    return np.vstack([np.column_stack([np.flatnonzero(stays), central[stays]]), np.column_stack([adopter, lonely])])


def _members(sheets: list[Sheet], window: Window) -> tuple[Ints, Floats]:
    """The nodes in the window. Of those that project to one point, the first stands for all."""
    nodes, points = np.concatenate([s.nodes for s in sheets]), np.concatenate([s.points for s in sheets])
    walls = walls_of(window)
    inside = (points @ walls[:, :-1].T <= walls[:, -1] + SAME_POINT).all(axis=1)
    kept = distinct(points[inside], period_of(sheets[0]))[0] if inside.any() else nodes[:0]
    return nodes[inside][kept], points[inside][kept]


def zones_between(plus: list[Sheet], minus: list[Sheet], window: Window, node_count: int) -> Zones | None:
    """Zones that tile `window`, or None if one side has no node in it."""
    (plus_nodes, plus_points), (minus_nodes, minus_points) = _members(plus, window), _members(minus, window)
    if not (len(plus_nodes) and len(minus_nodes)):
        return None
    links = star_links(plus_points, minus_points, period_of(plus[0]))
    sites = np.vstack([plus_points, minus_points])
    graph = sparse.coo_array((np.ones(len(links)), (links[:, 0], len(plus_nodes) + links[:, 1])), (len(sites),) * 2)
    zone_of_site = connected_components(graph, directed=False)[1]
    plus_weights, minus_weights = (integrals(side, sites, zone_of_site, window, node_count) for side in (plus, minus))
    return Zones(plus_weights, minus_weights, np.column_stack([plus_nodes[links[:, 0]], minus_nodes[links[:, 1]]]))


def image_zones(images: Sheet, originals: Sheet, node_count: int) -> Zones:
    """A zone for each image of a rough cell.

    An image has too few contacts to stand by itself, so two that shared a zone could swing against each other.
    """
    period = period_of(images)
    kept, zone = distinct(images.points, period)
    minus = integrals([originals], images.points[kept], np.arange(len(kept)), images.outline, node_count)[zone]
    plus = sparse.csr_array((minus.sum(axis=1), (np.arange(len(zone)), images.nodes)), minus.shape)
    nearest = KDTree(originals.points, boxsize=period).query(images.points)[1]
    return Zones(plus, minus, np.column_stack([images.nodes, originals.nodes[nearest]]))
