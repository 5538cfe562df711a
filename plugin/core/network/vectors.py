"""GNSS vectors as rows of the adjustment: each in its own north, east and up, with its session's covariance."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from ..arrays import Array, Indices
from ..errors import InputError
from ..geodesy.crs import Crs
from ..geodesy.datums import family
from ..geodesy.frames import covariance_of, local_axes, turned
from ..geodesy.vector_frames import frame_change
from ..phrases import phrase
from .model import Observation, listed


def north_east_up(longitude: Array, latitude: Array) -> Array:
    return local_axes(longitude, latitude)[..., [1, 0, 2], :]


def in_frame_of(
    crs: Crs, observations: Sequence[Observation], near: Array
) -> tuple[list[Observation], list[str], list[str]]:
    """The observations with their vectors carried into the stations' frame, what was done, and warnings."""
    changes: dict[tuple[str, str], tuple[Array, str] | None] = {}
    carried = list(observations)
    for index, each in enumerate(observations):
        if each.frame and not family(each.frame) == family(crs.datum) != "WGS84":
            if (key := (each.frame, f"{each.epoch:.2f}")) not in changes:
                changes[key] = frame_change(each.frame, each.epoch, crs, near)
            if change := changes[key]:
                carried[index] = replace(each, vector=(change[0] @ each.vector).tolist())
    facts = {
        phrase("Vectors: carried from {change}, each at its epoch", change=change[1])
        for change in changes.values()
        if change
    }
    warnings = {
        phrase(
            "Vectors in {frame} were used as they are: it, their epoch, or a way from it to {datum} is not "
            "known. That can cost 2 mm in 10 km.",
            frame=frame,
            datum=crs.datum,
        )
        for (frame, _), change in changes.items()
        if change is None and family(frame) != family(crs.datum)
    }
    return carried, sorted(facts), sorted(warnings)


def vector_weights(vectors: Sequence[Observation], axes: Array) -> tuple[Any, Array]:
    """The weight matrix and the variances, in `axes`, three rows to a vector."""
    sigmas, correlations, scales, centring = (
        np.reshape([getattr(each, name) for each in vectors], (len(vectors), size))
        for name, size in (("sigmas", 3), ("correlations", 3), ("scales", 2), ("centring", 2))
    )
    if bad := [vectors[n].label for n in np.flatnonzero(~(sigmas > 0).all(axis=1)).tolist()]:
        raise InputError(phrase("Sigmas are missing or not above zero. {names}.", names=listed(bad, 5, "; ")))
    to_local = scales[:, [0, 0, 1], np.newaxis] * axes
    own = turned(to_local, covariance_of(sigmas, correlations)) + centring[:, [0, 0, 1], np.newaxis] ** 2 * np.eye(3)
    sessions = defaultdict(list)
    correlated = {each.group for each in vectors if each.cross}
    for index, each in enumerate(vectors):
        if each.group in correlated:
            sessions[each.group].append(index)
    alone = np.array([index for index, each in enumerate(vectors) if each.group not in correlated], np.intp)
    blocks = [(alone[:, np.newaxis], own[alone])]
    for members in sessions.values():
        matrix = _session([vectors[n] for n in members], to_local[members] * sigmas[members, np.newaxis], own[members])
        blocks.append((np.array([members]), matrix[np.newaxis]))
    values, rows, columns = map(np.concatenate, zip(*(_inverted(vectors, *block) for block in blocks)))
    return sparse.csr_matrix((values, (rows, columns)), (3 * len(vectors),) * 2), np.diagonal(own, 0, 1, 2).ravel()


def _session(members: Sequence[Observation], to_local: Array, own: Array) -> Array:
    position = {each.number: place for place, each in enumerate(members)}
    if len(position) < len(members):
        raise InputError(
            phrase("{label} is in a session whose vectors do not each have their own number.", label=members[0].label)
        )
    matrix = np.zeros((len(members), 3, len(members), 3))
    for row, each in enumerate(members):
        for number, correlations in each.cross.items():
            if (column := position.get(number)) is not None:
                block = to_local[row] @ np.reshape(correlations, (3, 3)) @ to_local[column].T
                matrix[row, :, column] = block
                matrix[column, :, row] = block.T
        matrix[row, :, row] = own[row]
    return matrix.reshape(3 * len(members), -1)


def _inverted(vectors: Sequence[Observation], members: Indices, matrices: Array) -> tuple[Array, Indices, Indices]:
    """The entries of the inverses of some covariances of one size."""
    spectrum = np.linalg.eigvalsh(matrices)
    if bad := members[~(spectrum[:, 0] > 1e-14 * spectrum[:, -1])].ravel().tolist():
        labels = listed((vectors[n].label for n in bad), 5, "; ")
        raise InputError(
            phrase(
                "A covariance is not positive definite, so its correlations are impossible. {labels}.", labels=labels
            )
        )
    index = (3 * members[..., np.newaxis] + np.arange(3)).reshape(matrices.shape[:2])
    rows, columns = np.broadcast_arrays(index[:, :, np.newaxis], index[:, np.newaxis])
    return np.linalg.inv(matrices).astype(np.float64).ravel(), rows.ravel(), columns.ravel()
