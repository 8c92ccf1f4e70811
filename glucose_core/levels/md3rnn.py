"""Md3RNN in JAX: an input layer per group, shared gated layers, an output layer per person."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from glucose_core.arrays import FloatArray
from glucose_core.errors import MissingExtraError
from glucose_core.levels.features import Days, Features
from glucose_core.levels.network import Network, NetworkSettings, Weights, shapes
from glucose_core.levels.person import MODELLED_GROUPS, Group
from glucose_core.levels.scale import LEVELS, UNKNOWN, balancing_costs
from glucose_core.record.days import MINUTES_PER_DAY

try:
    import jax
    import jax.numpy as jnp
    import optax
except ImportError:
    raise MissingExtraError("jax optax") from None

jax.config.update("jax_platforms", "cpu")  # type: ignore[no-untyped-call]

_BATCH_WINDOWS, _WINDOWS_PER_DAY = 64, 6
# Days go through in batches of one size, so that JAX compiles once.
_BATCH_DAYS = 16
_OPTIMISER = optax.chain(optax.clip_by_global_norm(1), optax.scale_by_adam())


def hidden_states(network: Network, group: Group, features: Features) -> FloatArray:
    """The top shared layer's output, as (days, steps, width)."""
    padded = np.pad(features, ((0, -len(features) % _BATCH_DAYS), (0, 0), (0, 0)))
    groups = np.full(_BATCH_DAYS, group.number)
    batches = np.split(padded, len(padded) // _BATCH_DAYS)
    return np.concatenate([_forward(network.weights, groups, each) for each in batches])[
        : len(features)
    ]


def train(
    people: Sequence[Days],
    settings: NetworkSettings,
    *,
    costs: FloatArray | None = None,
    grouped: bool = True,
    personal: bool = True,
    progress: Callable[[float], object] = lambda share: None,
) -> Network:
    """Train the shared layers on these people's days.

    Each person's output layer is the shared one plus their own departure from it, which is dropped
    afterwards. Without `personal` everyone has the shared one, and without `grouped` one input
    layer.
    """
    rng = np.random.default_rng(0)
    costs = group_costs(people, settings) if costs is None else costs
    weights: Weights = {
        name: rng.normal(0, shape[-2] ** -0.5, shape).astype(np.float32)
        for name, shape in shapes(settings.width, settings.depth).items()
    }
    weights["own"] = np.zeros((len(people), *weights["output"].shape), np.float32)
    state = _OPTIMISER.init(weights)
    penalties = settings.input_penalty, settings.dynamic_penalty, settings.output_penalty
    steps, lengths = people[0].levels.shape[1], np.array([len(each.levels) for each in people])
    window, groups = steps // _WINDOWS_PER_DAY, np.array([each.group.number for each in people])
    for update in range(settings.updates):
        who = rng.choice(len(people), _BATCH_WINDOWS, p=lengths / lengths.sum())
        starts = rng.integers(-window // 2, steps - window // 2, len(who)).clip(0, steps - window)
        picks = [
            (people[n], np.s_[day, start : start + window])
            for n, day, start in zip(who, rng.integers(lengths[who]), starts, strict=True)
        ]
        features = np.array([days.features[part] for days, part in picks])
        levels = np.array([days.levels[part] for days, part in picks])
        cost = costs[groups[who, None], levels] * (levels != UNKNOWN)
        rate = settings.learning_rate * (1 + np.cos(np.pi * update / settings.updates)) / 2
        batch = groups[who] * grouped, who, features, levels.clip(min=0), cost
        weights, state = _update(weights, state, rate, batch, penalties, float(personal))
        jax.block_until_ready(weights)  # type: ignore[no-untyped-call]
        progress((update + 1) / settings.updates)
    del weights["own"]
    weights["input"] = weights["input"][np.arange(len(MODELLED_GROUPS)) * grouped]
    return Network(
        {name: np.asarray(each) for name, each in weights.items()}, costs, MINUTES_PER_DAY // steps
    )


def group_costs(people: Sequence[Days], settings: NetworkSettings) -> FloatArray:
    costs = np.full((len(MODELLED_GROUPS), LEVELS), np.nan)
    for group in {each.group for each in people}:
        costs[group.number] = balancing_costs(
            np.concatenate([each.levels for each in people if each.group is group])
        )
    return costs**settings.cost_power


def _affine(values: jax.Array, matrix: jax.Array) -> jax.Array:
    return values @ matrix[..., :-1, :] + matrix[..., -1:, :]


@jax.jit
def _forward(weights: Weights, groups: jax.Array, features: jax.Array) -> jax.Array:
    """Run a batch through the input layer and the gated layers (equations 17 and 18)."""
    below = jax.nn.sigmoid(_affine(features, weights["input"][groups])).swapaxes(0, 1)
    for from_below, from_before in zip(weights["from_below"], weights["from_before"], strict=True):
        below = _gated_layer(_affine(below, from_below), from_before)
    return below.swapaxes(0, 1)


def _gated_layer(driven: jax.Array, from_before: jax.Array) -> jax.Array:
    width = len(from_before)
    to_gates, to_candidate = jnp.split(from_before, [2 * width], axis=1)

    def step(hidden: jax.Array, drive: jax.Array) -> tuple[jax.Array, jax.Array]:
        update, reset = jnp.split(
            jax.nn.sigmoid(drive[:, : 2 * width] + hidden @ to_gates), 2, axis=1
        )
        candidate = jnp.tanh(drive[:, 2 * width :] + (reset * hidden) @ to_candidate)
        hidden = (1 - update) * hidden + update * candidate
        return hidden, hidden

    return jax.lax.scan(step, jnp.zeros((driven.shape[1], width)), driven)[1]


def _loss(weights: Weights, batch: Any, penalties: Any, personal: float) -> jax.Array:
    """A batch's cross-entropy, weighted by cost, plus the penalties (equations 19 and 20)."""

    def norm(matrix: jax.Array, axis: int | None = None) -> jax.Array:
        return jnp.sqrt(jnp.square(matrix).sum(axis) + 1e-8).sum()

    groups, who, features, levels, cost = batch
    output = weights["output"] + personal * weights["own"][who]
    logits = _affine(_forward(weights, groups, features), output)
    errors = optax.softmax_cross_entropy_with_integer_labels(logits, levels)
    return (
        (cost * errors).mean()
        + penalties[0] * norm(weights["input"][:, :-1], axis=2)
        + penalties[1] * (norm(weights["from_below"]) + norm(weights["from_before"]))
        + penalties[2] * (norm(weights["output"]) + norm(weights["own"]))
    )


@jax.jit
def _update(weights: Weights, state: Any, rate: float, *to_loss: Any) -> tuple[Weights, Any]:
    steps, state = _OPTIMISER.update(jax.grad(_loss)(weights, *to_loss), state)
    return jax.tree.map(lambda weight, step: weight - rate * step, weights, steps), state
