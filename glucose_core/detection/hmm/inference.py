"""HMM inference on many days at once (Rabiner 1989).

It sees only arrays. `likelihood` is (days, steps, states): how likely each step's observation is
in each state, and 1 throughout for a gap. `transitions` is (states, states), from row to column,
or (steps, states, states) where the chance of entering a step depends on the time of day.
"""

import numpy as np

from glucose_core.arrays import FloatArray, IntArray


def step_log_likelihoods(
    start: FloatArray, transitions: FloatArray, likelihood: FloatArray
) -> FloatArray:
    """log P(step | earlier steps), as (days, steps). A row adds up to the day's log-likelihood."""
    return np.log(_forward(start, transitions, likelihood)[1]).T


def expected_states(
    start: FloatArray, transitions: FloatArray, likelihood: FloatArray
) -> FloatArray:
    """P(state | earlier steps), as (days, steps, states)."""
    belief = _forward(start, transitions, likelihood)[0]
    ahead = _per_step(transitions, likelihood)[1:].transpose(0, 2, 1) @ belief[:-1]
    first = np.broadcast_to(start[:, None], belief[:1].shape)
    return np.concatenate([first, ahead]).transpose(2, 0, 1)


def posteriors(start: FloatArray, transitions: FloatArray, likelihood: FloatArray) -> FloatArray:
    """P(state | the whole day), as (days, steps, states)."""
    return expectations(start, transitions, likelihood)[0]


def expectations(
    start: FloatArray, transitions: FloatArray, likelihood: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Baum-Welch's E step: the posteriors; the expected moves into each step over all days, as
    (steps, states, states); and each day's log-likelihood."""
    belief, evidence = _forward(start, transitions, likelihood)
    into = _per_step(transitions, likelihood)
    moves, future = np.zeros(into.shape), np.ones_like(belief[0])
    for step in range(len(belief) - 1, 0, -1):
        arrival = future * likelihood[:, step].T / evidence[step]
        moves[step] = into[step] * (belief[step - 1] @ arrival.T)
        future = into[step] @ arrival
        belief[step - 1] *= future
    return belief.transpose(2, 0, 1), moves, np.log(evidence).sum(axis=0)


def viterbi(start: FloatArray, transitions: FloatArray, likelihood: FloatArray) -> IntArray:
    """The likeliest sequence of states, as (days, steps)."""
    days, steps, states = likelihood.shape
    with np.errstate(divide="ignore"):
        log_into, log_likelihood = np.log(_per_step(transitions, likelihood)), np.log(likelihood)
        best = np.log(start) + log_likelihood[:, 0]
    came_from = np.empty((steps, days, states), dtype=np.int64)
    for step in range(1, steps):
        routes = best[:, :, None] + log_into[step]
        came_from[step] = routes.argmax(axis=1)
        best = routes.max(axis=1) + log_likelihood[:, step]
    path = np.empty((days, steps), dtype=np.int64)
    path[:, -1] = best.argmax(axis=1)
    for step in range(steps - 1, 0, -1):
        path[:, step - 1] = came_from[step, np.arange(days), path[:, step]]
    return path


def _per_step(transitions: FloatArray, likelihood: FloatArray) -> FloatArray:
    _, steps, states = likelihood.shape
    return np.broadcast_to(transitions, (steps, states, states))


def _forward(
    start: FloatArray, transitions: FloatArray, likelihood: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """P(state | steps so far) as (steps, states, days), and P(step | earlier) as (steps, days)."""
    into = _per_step(transitions, likelihood)
    # With days as the last axis, every operation below runs over contiguous memory.
    belief = likelihood.transpose(1, 2, 0).copy()
    evidence = np.empty((len(belief), len(likelihood)))
    for step, current in enumerate(belief):
        current *= into[step].T @ belief[step - 1] if step else start[:, None]
        evidence[step] = current.sum(axis=0)
        current /= evidence[step]
    return belief, evidence
