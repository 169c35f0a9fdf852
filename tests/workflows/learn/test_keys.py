"""Finished work is reused under a key, which must change with whatever changes the result."""

from functools import partial

import numpy as np
import pytest

from cap_features.workflows.learn._keys import key_of


def nested(order):
    def measure(values, depth=order):
        return measure(np.diff(values), depth - 1) if depth else values.var(axis=-1)

    return measure


def through(module):
    return lambda values: module.norm(values, axis=-1)


@pytest.mark.parametrize(
    ("make", "first", "second"),
    [
        (lambda q: partial(np.quantile, q=q, axis=-1), 0.5, 0.9),
        (lambda function: partial(function, axis=-1), np.max, np.min),
        (nested, 1, 2),
        (through, np.linalg, np.fft),
    ],
)
def test_a_key_follows_what_a_function_holds(make, first, second):
    assert key_of(make(first)) == key_of(make(first)) != key_of(make(second))
