"""Sparse normal equations: solving them, and the part of their inverse that accuracies need.

Unknowns are eliminated a few stations at a time, each few in a small dense matrix (the multifrontal
method). Going back through the same matrices gives the inverse wherever two unknowns share an
observation (Takahashi's recurrence), at about the cost of the factoring.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import splu

from ..arrays import Array, Indices

# An unknown that keeps less than this share of its node's greatest weight is not determined.
_LEAST_PIVOT = 1e-13
_FEW_NODES = 10


@dataclass
class _Front:
    start: int
    stop: int
    """Its own unknowns, in the order of elimination."""
    reach: Indices
    """Those and then the later ones that they touch, in order."""
    children: list[_Front] = field(default_factory=list)

    @property
    def later(self) -> Indices:
        return self.reach[self.stop - self.start :]


class Structure:
    """What depends only on which unknowns share observations. `node` groups the unknowns, as by station."""

    def __init__(self, links: Any, node: Indices) -> None:
        """`links` is a symmetric sparse matrix, not zero wherever two nodes share an observation."""
        used, node = np.unique(node, return_inverse=True)
        links = (sparse.csr_matrix(links)[used][:, used] + sparse.identity(used.size)).astype(bool).astype(float)
        rank = _fill_reducing_rank(links)
        by_rank = np.argsort(rank)
        groups = _groups(sparse.triu(links[by_rank][:, by_rank], 1, format="csr"))
        place = np.empty(used.size, np.intp)
        place[[member for members, _, _ in groups.values() for member in members]] = np.arange(used.size)
        self.order = np.argsort(place[rank[node]], kind="stable")
        self.starts = starts = np.searchsorted(place[rank[node]][self.order], np.arange(used.size + 1))
        fronts: dict[int, _Front] = {}
        for top, (members, later, children) in groups.items():
            nodes = np.sort(place[[*members, *later]])
            sizes = starts[nodes + 1] - starts[nodes]
            reach = np.arange(sizes.sum()) + np.repeat(starts[nodes] - np.cumsum(sizes) + sizes, sizes)
            start = int(reach[0])
            stop = int(starts[nodes[len(members) - 1] + 1])
            fronts[top] = _Front(start, stop, reach, [fronts[child] for child in children])
        self.fronts = list(fronts.values())
        spread = sparse.csr_matrix((np.ones(node.size), (np.arange(node.size), node[self.order])))
        self.pattern = sparse.triu(spread @ links @ spread.T, format="csr")


class Factor:
    def __init__(self, structure: Structure, normal: Any) -> None:
        self._structure = structure
        order = structure.order
        upper = sparse.triu(sparse.csr_matrix(normal)[order][:, order], format="csr")
        weights = np.repeat(np.maximum.reduceat(upper.diagonal(), structure.starts[:-1]), np.diff(structure.starts))
        updates: dict[int, Array] = {}
        self._parts: list[tuple[Array, Array]] = []
        self.undetermined: list[int] = []
        """Unknowns that had to be held for there to be a solution."""
        for front in structure.fronts:
            own = front.stop - front.start
            dense = np.zeros((front.reach.size,) * 2)
            entries, rows, columns = _entries(upper, front)
            dense[rows, columns] = dense[columns, rows] = upper.data[entries]
            for child in front.children:
                at = np.searchsorted(front.reach, child.later)
                dense[at[:, np.newaxis], at] += updates.pop(child.start)
            root = self._root(dense[:own, :own], weights[front.start : front.stop], front.start)
            spread = lapack.dpotrs(root, dense[:own, own:])[0] if front.later.size else np.empty((own, 0))
            updates[front.start] = dense[own:, own:] - dense[own:, :own] @ spread
            self._parts.append((root, spread))

    def solve(self, right: Array) -> Array:
        order = self._structure.order
        fronts = self._structure.fronts
        values = right[order]
        for front, (root, spread) in zip(fronts, self._parts):
            own = values[front.start : front.stop]
            values[front.later] -= own @ spread
            own[:] = lapack.dpotrs(root, own)[0]
        for front, (_, spread) in zip(reversed(fronts), reversed(self._parts)):
            values[front.start : front.stop] -= spread @ values[front.later]
        return values[np.argsort(order)]

    def selected_inverse(self) -> Any:
        """A sparse matrix that equals the inverse wherever two nodes are linked."""
        upper = self._structure.pattern.copy()
        handed: dict[int, Array] = {}
        for front, (root, spread) in zip(reversed(self._structure.fronts), reversed(self._parts)):
            own = front.stop - front.start
            dense = np.empty((front.reach.size,) * 2)
            dense[own:, own:] = later = handed.pop(front.start, np.empty((0, 0)))
            dense[:own, own:] = across = -spread @ later
            dense[own:, :own] = across.T
            dense[:own, :own] = lapack.dpotrs(root, np.eye(own))[0] - across @ spread.T
            entries, rows, columns = _entries(upper, front)
            upper.data[entries] = dense[rows, columns]
            for child in front.children:
                at = np.searchsorted(front.reach, child.later)
                handed[child.start] = dense[at[:, np.newaxis], at]
        back = np.argsort(self._structure.order)
        return sparse.csr_matrix(upper + sparse.triu(upper, 1).T)[back][:, back]

    def _root(self, block: Array, weights: Array, start: int) -> Array:
        while True:
            root, failed = lapack.dpotrf(block)
            weak = np.flatnonzero(~(np.diag(root) ** 2 > _LEAST_PIVOT * weights))
            first = min([*weak[:1].tolist(), *([failed - 1] if failed else [])], default=None)
            if first is None:
                return root
            if not np.isfinite(block).all():
                raise FloatingPointError("The normal equations are not finite.")
            block[first, first] += max(weights[first], abs(block[first, first]), 1.0)
            self.undetermined.append(int(self._structure.order[start + first]))


def _entries(upper: Any, front: _Front) -> tuple[slice, Indices, Indices]:
    """Where a front's own rows are in a sparse matrix's data, and their rows and columns in the front."""
    bounds = upper.indptr[front.start : front.stop + 1]
    entries = slice(bounds[0], bounds[-1])
    rows = np.repeat(np.arange(bounds.size - 1), bounds[1:] - bounds[:-1])
    return entries, rows, np.searchsorted(front.reach, upper.indices[entries])


def _fill_reducing_rank(links: Any) -> Indices:
    """scipy gives its minimum-degree ordering only with a factoring, so a harmless matrix of this shape is factored."""
    harmless = sparse.diags(np.ravel(links.sum(axis=1)) + 1) - links
    options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0, "options": {"SymmetricMode": True}}
    return np.asarray(splu(sparse.csc_matrix(harmless), **options).perm_c, dtype=np.intp)


def _groups(upper: Any) -> dict[int, tuple[list[int], set[int], list[int]]]:
    """Nodes that are eliminated together, by the last of them: all of them, the later ones, and the groups below."""
    groups: dict[int, tuple[list[int], set[int], list[int]]] = {}
    below: dict[int, list[int]] = {}
    bounds = upper.indptr.tolist()
    neighbours = upper.indices.tolist()
    for node in range(upper.shape[0]):
        children = below.pop(node, [])
        later = set(neighbours[bounds[node] : bounds[node + 1]]).union(*(groups[child][1] for child in children)) - {
            node
        }
        members = [node]
        kept = list[int]()
        for child in children:
            its_members, its_later, its_children = groups[child]
            # Merging costs some zeros, and saves a matrix.
            if len(members) + len(its_members) <= _FEW_NODES or len(its_later) >= 0.9 * (len(later) + len(members)):
                members = its_members + members
                kept = kept + its_children
                del groups[child]
            else:
                kept.append(child)
        groups[node] = members, later, kept
        if later:
            below.setdefault(min(later), []).append(node)
    return groups
