"""Pad series to a few lengths, so that one compilation serves many rivers and peels."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax.typing import ArrayLike
from numpy.typing import NDArray

from .declaration import DeclarationError, Flags


def padded_size(length: int, smallest: int = 64) -> int:
    """The first of `smallest`, twice that, four times that, ... that holds `length` rows."""
    size = max(smallest, 1)
    while size < length:
        size *= 2
    return size


def pad(values: Any, size: int | None = None, fill: Any = None) -> tuple[NDArray[Any], Flags]:
    """Lengthen the first axis to `size`, and return it with a mask of the real rows.

    New rows repeat the last unless `fill` is given. A real row is a value at which the model and
    its gradient are finite, as they must be even in terms that are masked out.
    """
    array = np.asarray(values)
    length = len(array)
    size = padded_size(length) if size is None else size
    if size < length:
        raise DeclarationError(f"Cannot pad {length} rows to {size}.")
    if length == 0 and fill is None:
        raise DeclarationError("Cannot pad an empty series without a fill value.")
    padded = np.empty((size, *array.shape[1:]), array.dtype)
    padded[:length] = array
    padded[length:] = array[-1] if fill is None else fill
    return padded, np.arange(size) < length


def masked(terms: ArrayLike, mask: ArrayLike) -> jax.Array:
    """`terms`, with zero wherever `mask` is false. The mask lines up with the first axes."""
    terms, mask = jnp.asarray(terms), jnp.asarray(mask)
    return jnp.where(mask.reshape(mask.shape + (1,) * (terms.ndim - mask.ndim)), terms, 0.0)
