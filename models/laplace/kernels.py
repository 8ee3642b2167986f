"""The compiled functions of a model. Everything that varies between fits is an argument."""

from collections.abc import Callable, Mapping
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from .declaration import DeclarationError, Model, ModelFunction
from .layout import Layout, Slot
from .runtime import compile_together, compiled

Array = jax.Array
# With no more random effects than this, calling a kernel costs more than its arithmetic.
FEW_EFFECTS = 128


class Directions(NamedTuple):
    """`number` vectors in (θ, u): the i-th is `weight` where `group` is i, and zero elsewhere."""

    number: Any
    group: Any
    weight: Any


class _Declared(dict[str, Array]):
    """The parameters as a model sees them."""

    def __missing__(self, name: str) -> Array:
        raise DeclarationError(
            f"The model reads '{name}', which is not among its parameters: {', '.join(self)}."
        )


class Kernels:
    """A model's functions, for one shape of parameters and data.

    θ is on the natural scale and u on the working scale. f is the joint negative log-density.
    """

    def __init__(
        self, nll: ModelFunction, derived: ModelFunction | None, layout: Layout, data: Any
    ) -> None:
        self.layout = layout
        self._nll, self._derived = nll, derived
        self._example = (_floats(layout.n_fixed), _floats(layout.n_random), data)
        self.parts: tuple[Slot, ...] = ()
        self.quantities: tuple[Slot, ...] = ()
        # Traced once here, and replayed wherever it is differentiated.
        self.joint = jax.jit(self._joint, inline=True)
        self.derived = jax.jit(self._flat_derived, inline=True)
        self.joint.trace(*self._example)
        if derived is not None:
            self.derived.trace(*self._example)

    def named_parts(self, theta: Array, u: Array, data: Any) -> tuple[dict[str, Array], Any]:
        """The model's parts, and ln |Jacobian| of the random effects."""
        values, log_jacobian = self.layout.named(theta, u)
        parts = self._nll(_Declared(values), data)
        return _arrays("nll", parts if isinstance(parts, Mapping) else {"nll": parts}), log_jacobian

    def _joint(self, theta: Array, u: Array, data: Any) -> tuple[Array, Array]:
        """f, and all its terms end to end."""
        parts, log_jacobian = self.named_parts(theta, u, data)
        self.parts = tuple(Slot(name, terms.shape) for name, terms in parts.items())
        total = sum(jnp.sum(terms) for terms in parts.values()) - log_jacobian
        return total, _end_to_end(parts)

    def _flat_derived(self, theta: Array, u: Array, data: Any) -> Array:
        assert self._derived is not None
        values, _ = self.layout.named(theta, u)
        quantities = self._derived(_Declared(values), data)
        if not isinstance(quantities, Mapping):
            raise DeclarationError("derived must return a dict of named quantities.")
        if twice := sorted(set(quantities) & set(values)):
            raise DeclarationError(f"'{twice[0]}' is both a parameter and a derived quantity.")
        quantities = _arrays("derived", quantities)
        self.quantities = tuple(Slot(name, value.shape) for name, value in quantities.items())
        return _end_to_end(quantities)

    def _second_order(self, theta: Array, u: Array, along: Directions, data: Any) -> Any:
        """The gradient in (θ, u), the terms and f, end to end; and the Hessian's products.

        A loop and not a batch: its length can vary, and each pass fits in the processor's cache.
        """
        p = theta.size

        def gradient(theta: Array, u: Array) -> tuple[Any, Any]:
            value, slopes = jax.value_and_grad(self.joint, (0, 1), has_aux=True)(theta, u, data)
            return jnp.concatenate(slopes), value

        slope, product, (value, terms) = jax.linearize(gradient, theta, u, has_aux=True)

        def store(i: Array, products: Array) -> Any:
            direction = jnp.where(along.group == i, along.weight, 0.0)
            row = product(direction[:p], direction[p:])
            return jax.lax.dynamic_update_index_in_dim(products, row, i, 0)

        products = jnp.zeros((max(self.layout.colours, p), slope.size))
        products = jax.lax.fori_loop(0, along.number, store, products)
        return jnp.concatenate([slope, terms, value[None]]), products

    def _third_order(
        self, theta: Array, u: Array, colour: Array, weights: Array, data: Any
    ) -> tuple[Array, Array]:
        """The gradient of Σ weightᵀ H seed, which is that of ½ ln |H| for the right weights."""
        gradient = jax.grad(lambda theta, u: self.joint(theta, u, data)[0], (0, 1))

        def add(total: Any, row: tuple[Array, Array]) -> tuple[Any, None]:
            seed, weight = jnp.where(colour == row[0], 1.0, 0.0), row[1]

            def product(u: Array) -> Any:
                return jax.jvp(lambda u: gradient(theta, u), (u,), (seed,))[1]

            return jax.tree.map(jnp.add, total, jax.jvp(product, (u,), (weight,))[1]), None

        zeros = jnp.zeros_like(theta), jnp.zeros_like(u)
        return jax.lax.scan(add, zeros, (jnp.arange(len(weights)), weights))[0]

    @cached_property
    def derivatives(self) -> list[Callable[..., Any]]:
        """The second-order kernel and, with random effects, the third-order one."""
        theta, u, data = self._example
        p, n = self.layout.n_fixed, self.layout.n_random
        along = Directions(np.int64(0), np.zeros(p + n, np.int64), _floats(p + n))
        second = (self._second_order, (theta, u, along, data))
        if n == 0:
            return compile_together(second, whole=False)
        colours = (np.zeros(n, np.int64), _floats(self.layout.colours, n))
        third = (self._third_order, (theta, u, *colours, data))
        return compile_together(third, second, whole=n <= FEW_EFFECTS)[::-1]

    @cached_property
    def derived_slopes(self) -> Callable[..., Any]:
        """Derived quantities, and their derivatives along each of the given directions."""

        def slopes(theta: Array, u: Array, along_theta: Array, along_u: Array, data: Any) -> Any:
            def slope(d_theta: Array, d_u: Array) -> Any:
                return jax.jvp(lambda *x: self.derived(*x, data), (theta, u), (d_theta, d_u))

            return jax.vmap(slope, out_axes=(None, 0))(along_theta, along_u)

        return compiled(slopes)

    @cached_property
    def derived_draws(self) -> Callable[..., Any]:
        return compiled(jax.vmap(self.derived, (0, 0, None)))

    @cached_property
    def joint_draws(self) -> Callable[..., Any]:
        return compiled(jax.vmap(lambda *point: self.joint(*point)[0], (0, 0, None)))

    @cached_property
    def term_draws(self) -> Callable[..., Any]:
        return compiled(jax.vmap(lambda *point: self.joint(*point)[1], (0, 0, None)))

    @cached_property
    def slope_draws(self) -> Callable[..., Any]:
        """The gradient in u at one θ, for many u."""
        slope = jax.grad(lambda *point: self.joint(*point)[0], 1)
        return compiled(jax.vmap(slope, (None, 0, None)))


def kernels_for(model: Model, layout: Layout, data: Any) -> Kernels:
    """The kernels of `model`, shared by all fits with these shapes."""
    leaves, tree = jax.tree.flatten(data)
    shapes = tuple((leaf.shape, leaf.dtype) for leaf in leaves)
    return _cached(model.nll, model.derived, layout, tree, shapes)


@lru_cache(maxsize=64)
def _cached(
    nll: ModelFunction, derived: ModelFunction | None, layout: Layout, tree: Any, shapes: Any
) -> Kernels:
    data = jax.tree.unflatten(tree, [jax.ShapeDtypeStruct(*leaf) for leaf in shapes])
    try:
        return Kernels(nll, derived, layout, data)
    except (jax.errors.JAXTypeError, jax.errors.NonConcreteBooleanIndexError) as error:
        raise DeclarationError(
            "The model cannot be traced by JAX. Use jax.numpy in place of numpy and math, and "
            f"jnp.where in place of `if` and boolean indexing. {str(error).splitlines()[0]}"
        ) from error


def _floats(*shape: int) -> jax.ShapeDtypeStruct:
    return jax.ShapeDtypeStruct(shape, np.float64)


def _arrays(function: str, named: Mapping[str, Any]) -> dict[str, Array]:
    for name, value in named.items():
        if value is None or isinstance(value, Mapping | str):
            raise DeclarationError(f"{function} must return numbers, but '{name}' is {value!r}.")
    return {name: jnp.asarray(value, float) for name, value in named.items()}


def _end_to_end(named: Mapping[str, Array]) -> Array:
    return jnp.concatenate([value.ravel() for value in named.values()] or [jnp.zeros(0)])
