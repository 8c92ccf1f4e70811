"""HMM inference on many days at once (Rabiner 1989).

It sees only arrays. `likelihood` is (days, steps, states): how likely each step's observation is
in each state, and 1 throughout for a gap. `transitions` is (states, states), from row to column,
or (steps, states, states) where the chance of entering a step depends on the time of day.

Apart from `viterbi`, each function also takes many models at once. Then every argument and result
has a leading axis of models, and the transitions are by step.
"""

import numpy as np

from glucose_core.arrays import BoolArray, FloatArray, IntArray


def step_log_likelihoods(
    start: FloatArray, transitions: FloatArray, likelihood: FloatArray
) -> FloatArray:
    """log P(step | earlier steps), as (days, steps). A row adds up to the day's log-likelihood."""
    return np.log(np.moveaxis(_forward(start, transitions, likelihood)[1], 0, -1))


def expected_states(
    start: FloatArray, transitions: FloatArray, likelihood: FloatArray
) -> FloatArray:
    """P(state | earlier steps), as (days, steps, states)."""
    return _by_day(_forward(start, transitions, likelihood)[2])


def posteriors(start: FloatArray, transitions: FloatArray, likelihood: FloatArray) -> FloatArray:
    """P(state | the whole day), as (days, steps, states)."""
    return expectations(start, transitions, likelihood)[0]


def expectations(
    start: FloatArray,
    transitions: FloatArray,
    likelihood: FloatArray,
    counted: BoolArray | None = None,
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """Baum-Welch's E step: the posteriors; the expected moves into each step over all days, as
    (steps, states, states); and each day's log-likelihood.

    A day that is not `counted` has no posteriors and makes no moves.
    """
    belief, evidence, _ = _forward(start, transitions, likelihood)
    into = _per_step(transitions, likelihood)
    arrivals = _by_step(likelihood) / evidence[..., None, :]
    future = np.ones_like(belief)
    if counted is not None:
        future[-1] *= counted[..., None, :]
    for step in range(len(belief) - 1, 0, -1):
        arrivals[step] *= future[step]
        np.matmul(into[step], arrivals[step], out=future[step - 1])
    moves = np.zeros(into.shape)
    moves[1:] = into[1:] * (belief[:-1] @ arrivals[1:].mT)
    return _by_day(belief * future), np.moveaxis(moves, 0, -3), np.log(evidence).sum(axis=0)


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
    """The transitions, with the axis of steps first."""
    *models, _, steps, states = likelihood.shape
    return np.moveaxis(np.broadcast_to(transitions, (*models, steps, states, states)), -3, 0)


def _by_step(by_day: FloatArray) -> FloatArray:
    """Reorder (days, steps, states) as (steps, states, days), so that each step is contiguous."""
    return np.ascontiguousarray(np.moveaxis(by_day, (-2, -3), (0, -1)))


def _by_day(by_step: FloatArray) -> FloatArray:
    return np.moveaxis(by_step, (0, -1), (-2, -3))


def _forward(
    start: FloatArray, transitions: FloatArray, likelihood: FloatArray
) -> tuple[FloatArray, FloatArray, FloatArray]:
    """P(state | steps so far), P(step | earlier steps) and P(state | earlier steps), by step."""
    onward = np.ascontiguousarray(_per_step(transitions, likelihood).mT)
    observed = _by_step(likelihood)
    belief, expected = np.empty_like(observed), np.empty_like(observed)
    evidence = np.empty_like(observed[..., :1, :])
    expected[0], every_state = start[..., None], np.ones((1, start.shape[-1]))
    for step, current in enumerate(belief):
        if step:
            np.matmul(onward[step], belief[step - 1], out=expected[step])
        np.multiply(expected[step], observed[step], out=current)
        current /= np.matmul(every_state, current, out=evidence[step])
    return belief, evidence[..., 0, :], expected
