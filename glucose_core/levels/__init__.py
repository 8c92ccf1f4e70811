"""Glucose levels without a sensor, after Gu et al.'s SugarMate. docs/levels.md has the method.

Only `md3rnn` imports JAX, and it is imported only when it is needed.
"""
