"""An order by radix, which is several times faster than numpy's on the keys of a split."""

import numpy as np


def order_of(keys: np.ndarray) -> np.ndarray:
    """The stable order of whole numbers or floats, none of them negative."""
    digits = np.ascontiguousarray(keys, keys.dtype.newbyteorder("<")).view("<u2")
    digits = digits.reshape(len(keys), keys.itemsize // 2).T
    return np.lexsort([digits[0], *(digit for digit in digits[1:] if digit.any())])


def distinct(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """As `numpy.unique` with `return_inverse`, for such keys."""
    order = order_of(keys)
    rising = keys[order]
    inverse = np.empty(len(keys), np.int64)
    is_new = np.append(True, rising[1:] != rising[:-1])[: len(keys)]
    inverse[order] = np.cumsum(is_new) - 1
    return rising[is_new], inverse
