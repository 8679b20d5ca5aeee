"""The paper's definitions, written out densely."""

import numpy as np


def rank(matrix):
    """The rank over GF(2), by elimination."""
    rows, found = (matrix @ 2 ** np.arange(len(matrix))).tolist(), 0
    while rows:
        if pivot := rows.pop():
            rows = [row ^ pivot if row & pivot & -pivot else row for row in rows]
            found += 1
    return found


def codewords(form):
    """Entry (a, b) is (-1)^wt(b) * n^(-1/2) * i^((2b + Pa)'a)."""
    vectors = np.arange(2 ** len(form))[:, None] >> np.arange(len(form)) & 1
    powers = 2 * vectors @ vectors.T + (vectors @ form * vectors).sum(axis=1, keepdims=True)
    return (
        (-1) ** vectors.sum(axis=1) * np.array([1, 1j, -1, -1j])[powers % 4] / len(vectors) ** 0.5
    )


def chirps(n, columns):
    """Entry (l, r*n + m) is n^(-1/2) * exp(2*pi*i*(r*l^2 + m*l)/n)."""
    time, (rate, frequency) = np.arange(n)[:, None], np.divmod(np.arange(columns), n)
    return np.exp(2j * np.pi * ((rate * time**2 + frequency * time) % n) / n) / n**0.5
