"""Answers from outside the kernels: the paper's pseudocode, brute force and fpylll."""

import itertools
import math
from fractions import Fraction

import numpy as np


def paper_qpr(h, power, k_upper=None):
    """The paper's pseudocode for a real channel, in exact arithmetic.

    u = sqrt(c) * size appears only in pairs, so c stands for each pair and no root is needed.
    """
    power = Fraction(power)
    order = sorted(range(len(h)), key=lambda source: abs(h[source]))
    size = [abs(Fraction(float(h[source]))) for source in order]
    b = 1 + power * sum(x * x for x in size)
    c = power / b
    relaxed = [c * size[-1] * x / (1 - c * sum(y * y for y in size[:-1])) for x in size[:-1]] + [1]

    best, f_min = [0] * (len(h) - 1) + [1], 1 - c * size[-1] ** 2
    for k in itertools.islice(itertools.count(1), k_upper):
        a = [k * x for x in relaxed]
        if sum(math.floor(x) ** 2 for x in a) >= b:
            break
        d = sum(x * y for x, y in zip(a, size))
        for i, x in enumerate(size[:-1]):
            d += (math.floor(a[i]) - a[i]) * x
            a[i] = math.floor(a[i])
            if 2 * a[i] - 2 * c * d * x + 1 - c * x * x < 0:
                a[i] += 1
                d += x
        f = sum(x * x for x in a) - c * d * d
        if f < f_min:
            best, f_min = a, f

    answer = np.zeros(len(h), int)
    answer[order] = best
    return np.where(np.asarray(h) < 0, -answer, answer)


def paper_qpr_complex(h, power, k_upper=None):
    real, minus_imag = np.split(paper_qpr([*h.real, *-h.imag], power, k_upper), 2)
    return real - 1j * minus_imag


def noise(h, a, snr_db):
    """The textbook form of f, for vectors in the last axis of `a`."""
    power = 10 ** (snr_db / 10)
    return np.sum(abs(a) ** 2, -1) - power * abs(a @ h.conj()) ** 2 / (1 + power * sum(abs(h) ** 2))


def rate(h, a, snr_db):
    return -np.log2(np.minimum(noise(h, a, snr_db), 1)) / (1 if np.iscomplexobj(h) else 2)


def brute_force(h, snr_db, count=1):
    """The rates of the best independent vectors, among all that can have a positive rate."""
    reach = int(math.sqrt(1 + 10 ** (snr_db / 10) * sum(abs(h) ** 2)))
    values = np.arange(-reach, reach + 1)
    if np.iscomplexobj(h):
        values = (values[:, None] + 1j * values).ravel()
    vectors = np.stack(np.meshgrid(*[values] * len(h)), -1).reshape(-1, len(h))
    chosen = []
    for a in vectors[np.argsort(noise(h, vectors, snr_db))]:
        if np.linalg.matrix_rank(np.array([*chosen, a])) > len(chosen):
            chosen.append(a)
            if len(chosen) == count:
                break
    return rate(h, np.array(chosen), snr_db)


def fpylll_optimum(h, snr_db):
    """The best coefficients for one channel vector."""
    power = 10 ** (snr_db / 10)
    shrink = power / (1 + power * np.vdot(h, h).real)
    return fpylll_shortest(np.eye(len(h)) - np.outer(h, h.conj()) * shrink)


def _fpylll_reduced(gram):
    """LLL's basis for an integer copy of the real-equivalent lattice, and its transform."""
    import fpylll  # here, so that the other oracles serve where only NumPy is installed

    if np.iscomplexobj(gram):
        gram = np.block([[gram.real, -gram.imag], [gram.imag, gram.real]])
    rows = np.rint(np.linalg.cholesky(gram) * 2.0**40).astype(np.int64)
    transform = fpylll.IntegerMatrix.identity(len(gram))
    basis = fpylll.GSO.Mat(fpylll.IntegerMatrix.from_matrix(rows.tolist()), U=transform)
    basis.update_gso()
    fpylll.LLL.Reduction(basis)()
    return basis, transform


def fpylll_worst_noise(gram):
    """Of the vectors in LLL's basis."""
    return max(row.norm() for row in _fpylll_reduced(gram)[0].B) ** 2 / 2.0**80


def fpylll_shortest(gram):
    """By fpylll's LLL and enumeration."""
    import fpylll

    size, is_complex, (basis, transform) = len(gram), np.iscomplexobj(gram), _fpylll_reduced(gram)
    _, point = fpylll.Enumeration(basis).enumerate(0, basis.d, 1.001 * basis.get_r(0, 0), 0)[0]
    a = np.array(transform.multiply_left([round(x) for x in point]))
    return a[:size] + 1j * a[size:] if is_complex else a


def group_gram(h, snr_db, antennas=1):
    """The mean of inv(I + P sum of h h^H) over one group's members that are not all zeros."""
    gain = h.astype(np.result_type(h, float)) * 10 ** (np.reshape(snr_db, (-1, 1)) / 20)
    members = gain.reshape(-1, antennas, h.shape[-1])
    members = members[members.any(axis=(1, 2))] if members.any() else members
    return np.linalg.inv(np.eye(h.shape[-1]) + members.swapaxes(1, 2) @ members.conj()).mean(0)


def form(gram, a):
    """a^H G a, for vectors in the last axis of `a`."""
    a = a.astype(complex)
    return np.einsum("...k,kl,...l", a.conj(), gram, a).real


def rank_modulo(vectors, prime):
    """The size of the largest minor that is no multiple of the prime."""
    vectors = np.asarray(vectors, complex)
    for size in range(min(vectors.shape), 0, -1):
        for rows in itertools.combinations(vectors, size):
            for columns in itertools.combinations(np.transpose(rows), size):
                quotient = np.round(np.linalg.det(columns)) / prime
                if abs(quotient - np.round(quotient)) > 1e-6:
                    return size
    return 0


def short_vectors(gram, reach):
    """Those with parts up to `reach` and a form of at most 1, shortest first, one per unit."""
    values = np.arange(-reach, reach + 1)
    if np.iscomplexobj(gram):
        values = (values[:, None] + 1j * values).ravel()
    vectors = np.stack(np.meshgrid(*[values] * len(gram)), -1).reshape(-1, len(gram))
    leading = vectors[np.arange(len(vectors)), (vectors != 0).argmax(axis=1)]
    vectors = vectors[(leading.real > 0) & (leading.imag >= 0) & (form(gram, vectors) <= 1 + 1e-9)]
    return vectors[np.argsort(form(gram, vectors))]


def minima(gram, prime=None):
    """The successive minima by brute force: over the complex numbers, or modulo a prime."""
    reach = int(np.linalg.inv(gram).diagonal().real.max() ** 0.5)
    chosen = []
    for a in short_vectors(gram, reach):
        if rank_modulo([*chosen, a], prime or 100_003) > len(chosen):
            chosen.append(a)
            if len(chosen) == len(gram):
                break
    return form(gram, np.array(chosen))
