"""Prior knowledge within one split: its pairs join the supports, and the first half tests them."""

from typing import NamedTuple

import numpy as np

SIGN_WEIGHT = 1.5  # a prior's sign counts like this first-half t, and so gives way to a larger one
DOF_PER_PAIR = 3  # of a half, for each pair that a gene's refit has room for


class PriorPairs(NamedTuple):
    """Sorted by their keys, low * p + high."""

    keys: np.ndarray
    signs: np.ndarray  # 0 where there is none
    weights: np.ndarray  # as ranks, from above 0 to 1

    @classmethod
    def of(cls, ends: np.ndarray, signs: np.ndarray, weights: np.ndarray, p: int) -> "PriorPairs":
        """From the pairs' two genes, (2, pairs), in any order."""
        low, high = np.sort(ends, axis=0)
        keys = low * p + high
        order = np.argsort(keys)
        return cls(keys[order], signs[order], weights[order])

    def best(self, most: int, p: int) -> "PriorPairs":
        """The pairs that are among the `most` heaviest of at least one of their genes."""
        genes = np.concatenate(np.divmod(self.keys, p))  # each pair comes once for either gene
        pairs = np.tile(np.arange(len(self.keys)), 2)
        order = np.lexsort((-self.weights[pairs], genes))  # by gene, and the heaviest first
        sorted_genes = genes[order]
        rank_in_gene = np.arange(len(genes)) - np.searchsorted(sorted_genes, sorted_genes)
        kept = np.unique(pairs[order[rank_in_gene < most]])
        return PriorPairs(*(part[kept] for part in self))

    def shuffled(self, p: int, seed: int) -> "PriorPairs":
        """The same network among randomly exchanged genes."""
        genes = np.random.default_rng(seed).permutation(p)
        ends = np.array(np.divmod(self.keys, p))
        return self.of(genes[ends], self.signs, self.weights, p)

    def at(self, keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The signs and the weights of these pairs; 0 for one that the prior lacks."""
        indices = np.searchsorted(self.keys, keys).clip(max=len(self.keys) - 1)
        listed = self.keys[indices] == keys
        return self.signs[indices] * listed, self.weights[indices] * listed
