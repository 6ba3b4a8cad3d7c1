"""Slow, plain twins of the solver's kernels, written from the equations in docs/model.md."""

import math

import numpy as np
from scipy.optimize import brentq

from solver_adapter.deck.model import NodeKind


class Contact:
    def __init__(self, material, length):
        self.E0, self.alpha, self.law = material.E0, material.alpha, material.strength
        self.damage = self.max_normal = self.max_shear = 0.0
        law = self.law
        self.corner = brentq(lambda w: 1 / self.tension(w) - 1 / self.compression(w), -0.6, 0, xtol=1e-15)
        self.Kt = 2 * self.E0 / (2 * self.E0 * law.Gt / (law.ft**2 * length) - 1)
        Ks = 2 * self.alpha * self.E0 / (2 * self.alpha * self.E0 * law.Gs / (law.fs**2 * length) - 1)
        self.exponent = math.log(self.Kt / (self.Kt - Ks)) / math.log(1 - 2 * self.corner / math.pi)

    def tension(self, angle):
        ft, s, c = self.law.ft, math.sin(angle), math.cos(angle)
        apex = ft * ((self.law.fs / (0.2 * ft)) ** 2 - 1) / 2
        b, p = (ft + apex) * s, (ft + 2 * apex) * ft
        return p / (b + math.sqrt(b**2 + (self.alpha * c**2 / 0.04 - s**2) * p))

    def compression(self, angle):
        return self.law.fc / math.sqrt(math.sin(angle) ** 2 + self.alpha * math.cos(angle) ** 2)

    def load(self, normal, shear):
        """Accept these strains, and return the normal and the shear traction."""
        strain = math.sqrt(normal**2 + self.alpha * shear**2)
        angle = math.atan2(normal, math.sqrt(self.alpha) * abs(shear))
        if angle < self.corner:
            strength, driver = self.compression(angle), strain
            slope = self.law.Kc * (1 - ((angle + math.pi / 2) / (self.corner + math.pi / 2)) ** 2)
        else:
            strength = self.tension(angle)
            slope = -self.Kt * (1 - ((angle - math.pi / 2) / (self.corner - math.pi / 2)) ** self.exponent)
            self.max_normal, self.max_shear = max(self.max_normal, normal), max(self.max_shear, abs(shear))
            driver = math.sqrt(self.max_normal**2 + self.alpha * self.max_shear**2)
            if angle < 0:
                driver = strain * angle / self.corner + driver * (1 - angle / self.corner)
        if strain:
            stress = strength * math.exp(slope / strength * max(driver - strength / self.E0, 0))
            self.damage = max(self.damage, 1 - stress / (self.E0 * strain))
        return (1 - self.damage) * self.E0 * normal, (1 - self.damage) * self.E0 * self.alpha * shear


def factor_pattern(cliques, rank):
    """Where a Cholesky factor has entries: eliminating a block connects all of its later neighbours."""
    pattern = np.eye(len(rank), dtype=bool)
    for clique in cliques:
        pattern[np.ix_(rank[clique], rank[clique])] = True
    for column in range(len(rank)):
        later = column + np.flatnonzero(pattern[column:, column])
        pattern[np.ix_(later, later)] = True
    return np.tril(pattern)


def stiffness(deck, intact):
    """The dense matrix over the DoFs of the particles, which come first, without any ties."""
    width, geometry = 3 * (deck.dim - 1), deck.geometry
    size = width * int((deck.nodes.kind == NodeKind.PARTICLE).sum())
    kept = [0, 1, 5] if deck.dim == 2 else range(6)
    matrix = np.zeros((size, size))
    for c, ends in enumerate(deck.contacts.nodes):
        blocks = []
        for sign, node in zip((-1, 1), ends, strict=True):
            arm = np.pad(geometry.centroid[c] - deck.nodes.position[node], (0, 3 - deck.dim))
            blocks.append(sign * np.hstack([np.eye(3), np.cross(np.eye(3), arm).T])[: deck.dim][:, kept])
        local = geometry.frame[c] @ np.hstack(blocks)
        material = deck.materials[deck.contacts.material[c]]
        moduli = intact[c] * material.E0 * np.array([1, material.alpha, material.alpha][: deck.dim])
        dofs = np.concatenate([width * node + np.arange(width) for node in ends])
        matrix[np.ix_(dofs, dofs)] += geometry.area[c] / geometry.length[c] * local.T @ (moduli[:, None] * local)
    return matrix
