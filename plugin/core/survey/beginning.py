"""Point-of-beginning coordinates: local east and north, plus assumed values for the origin (Burkholder 1993)."""

from __future__ import annotations

from dataclasses import dataclass

from ..arrays import Array


@dataclass(frozen=True)
class AssumedPosition:
    """The coordinates given to the point of beginning. They and the rows of east, north and up share one unit."""

    east: float = 0.0
    north: float = 0.0

    def from_local(self, local: Array) -> Array:
        """Point-of-beginning coordinates for local ones. Up is unchanged."""
        return local + self._shift

    def to_local(self, assumed: Array) -> Array:
        """The inverse of `from_local`."""
        return assumed - self._shift

    @property
    def _shift(self) -> list[float]:
        return [self.east, self.north, 0.0]
