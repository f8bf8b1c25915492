"""Finds activation variables: binaries at whose 0 other binaries must be 0."""

import numpy as np

from scipsym._common.arrays import Flags
from scipsym._common.sparse import positions_of
from scipsym._model.snapshot import Snapshot


def closed_by(snapshot: Snapshot, activation: int) -> Flags:
    """The binaries that some row forces to 0 when the binary ``activation`` is 0."""
    rows, columns = snapshot.inequalities.rows, snapshot.inequalities.columns
    span = slice(columns.starts[activation], columns.starts[activation + 1])
    met = columns.rows[span]
    room = np.maximum(rows.rhs[met] + np.minimum(columns.coefficients[span], 0), 0)
    positions = positions_of(rows.starts, met)
    too_heavy = rows.coefficients[positions] > np.repeat(room, np.diff(rows.starts)[met])
    closed = np.zeros(len(snapshot.lower), bool)
    closed[rows.indices[positions[too_heavy]]] = True
    closed[activation] = False
    return closed
