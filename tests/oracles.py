"""Slow, literal versions of the papers' formulas. They share no code with the package."""

import itertools
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st
from scipy import integrate, optimize, stats


@dataclass
class Graph:
    weights: list
    edges: list

    @property
    def names(self):
        return [f"H{i + 1}" for i in range(len(self.weights))]

    def text(self, *lines, alpha="0.025"):
        nodes = [f"hypothesis {name} weight {w}" for name, w in zip(self.names, self.weights)]
        edges = [f"H{i + 1} -> H{j + 1}: {g}" for i, row in enumerate(self.edges) for j, g in enumerate(row) if g]
        return "\n".join([f"alpha {alpha}", *nodes, *edges, *lines])

    def after(self, removed):
        """The weights once `removed` have gone, in that order, by Xi and Tamhane's step 3."""
        w, g, size = list(self.weights), [list(row) for row in self.edges], len(self.weights)
        for gone in removed:
            w = [0 if j == gone else w[j] + w[gone] * g[gone][j] for j in range(size)]
            g = [
                [
                    0
                    if gone in (j, k) or j == k or g[j][gone] * g[gone][j] == 1
                    else (g[j][k] + g[j][gone] * g[gone][k]) / (1 - g[j][gone] * g[gone][j])
                    for k in range(size)
                ]
                for j in range(size)
            ]
        return w

    def of(self, members):
        return self.after([i for i in range(len(self.weights)) if i not in members])


@st.composite
def graphs(draw, least=2, most=5):
    size = draw(st.integers(least, most))

    def shares(without=None):
        parts = [0 if i == without else draw(st.integers(0, 3)) for i in range(size)]
        whole = sum(parts) + draw(st.sampled_from([0, 0, 0, 1]))
        return [Fraction(part, whole or 1) for part in parts]

    return Graph(shares(), [shares(i) for i in range(size)])


def p_values(size):
    """Small p-values, among them ties with common levels."""
    ties = st.sampled_from([0, 0.003125, 0.005, 0.00625, 0.01, 0.0125, 0.01875, 0.025, 0.3, 1])
    return st.lists(ties | st.integers(1, 400).map(lambda k: k / 10_000), min_size=size, max_size=size)


def subsets(items):
    items = list(items)
    return [subset for size in range(1, len(items) + 1) for subset in itertools.combinations(items, size)]


def bonferroni(w, p, members):
    return min([1, *(p[i] / w[i] for i in members if w[i])])


def simes(w, p, members):
    return min([1, *(p[i] / sum(w[j] for j in members if p[j] <= p[i]) for i in members if w[i])])


def closure(size, p_of):
    """Adjusted p-values by testing every intersection."""
    values = {members: p_of(members) for members in subsets(range(size))}
    return [max(value for members, value in values.items() if i in members) for i in range(size)]


def first_crossings(information, boundaries):
    """P(first crossing at each look), for up to three looks, by adaptive quadrature over the middle look."""

    def given(z, look, other):
        """The mean and deviation of another look's z."""
        rho = math.sqrt(min(information[look], information[other]) / max(information[look], information[other]))
        return rho * z, math.sqrt(1 - rho**2)

    def above(x, mean, deviation):
        return math.erfc((x - mean) / deviation / math.sqrt(2)) / 2

    def none_before(z):
        return math.exp(-z * z / 2) / math.sqrt(2 * math.pi) * above(-boundaries[0], *given(-z, 1, 0))

    def quad(function, low, high):
        edges = np.linspace(low, high, 25)
        return integrate.quad(function, low, high, points=edges[1:-1], epsabs=0, epsrel=1e-11, limit=400)[0]

    found = [stats.norm.sf(boundaries[0]), quad(none_before, boundaries[1], boundaries[1] + 9)]
    if len(boundaries) > 2:
        top = min(boundaries[1], 14)
        found.append(quad(lambda z: none_before(z) * above(boundaries[2], *given(z, 1, 2)), -9, top))
    return found


def boundaries_spending(information, errors):
    found = [stats.norm.isf(errors[0])]
    for error in errors[1:]:

        def gap(z, error=error):
            return math.log(max(first_crossings(information, [*found, z])[-1], 1e-300) / error)

        top = stats.norm.isf(error)
        found.append(optimize.brentq(gap, top - 3, top + 0.01, xtol=1e-10))
    return found
