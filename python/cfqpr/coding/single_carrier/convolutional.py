"""A rate-1/2 convolutional code over a prime field. It is linear, so that a combination of
codewords is the codeword of that combination of messages."""

import numpy as np

# By the field's order, newest input first. Their squared free distances, 8 and 12, were the
# largest in a random search.
GENERATORS = {5: ((1, 4, 3, 4), (3, 3, 4, 3)), 13: ((7, 12, 4), (10, 9, 1))}


class ConvolutionalCode:
    def __init__(self, order: int) -> None:
        self._order = order
        self._generators = np.array(GENERATORS[order])
        self.memory = self._generators.shape[1] - 1
        # A branch is a window of inputs, as a number whose most significant digit is the oldest.
        oldest_first = np.indices((order,) * (self.memory + 1)).reshape(self.memory + 1, -1)
        first, second = self._generators[:, ::-1] @ oldest_first % order
        self._branch_outputs = first * order + second

    def encode(self, symbols: np.ndarray) -> np.ndarray:
        """2 * (len(symbols) + memory) symbols: the tail brings the state back to zero."""
        outputs = [np.convolve(symbols, generator) for generator in self._generators]
        return np.stack(outputs, axis=1).ravel() % self._order

    def decode(self, costs: np.ndarray) -> np.ndarray:
        """Viterbi's algorithm. costs[i, s] is the cost of code symbol i having been s."""
        order, states = self._order, self._order**self.memory
        pair_costs = (costs[0::2, :, None] + costs[1::2, None, :]).reshape(-1, order * order)
        branches = pair_costs.astype(np.float32).take(self._branch_outputs, axis=1)

        # A branch's leading digits are the state it leaves; its trailing ones, that it enters.
        leaving = branches.reshape(-1, states, order)
        entering = branches.reshape(-1, order, states)
        best = np.full((states, 1), np.inf, np.float32)
        best[0] = 0
        for step_leaving, step_entering in zip(leaving, entering):
            step_leaving += best
            np.minimum.reduce(step_entering, out=best[:, 0])

        state, newest_first = 0, []
        for step_entering in entering[::-1]:
            newest_first.append(state % order)
            state = (int(step_entering[:, state].argmin()) * states + state) // order
        return np.array(newest_first[: self.memory - 1 : -1])
