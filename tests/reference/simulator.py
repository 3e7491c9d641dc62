"""The cell equation in plain NumPy: every cell, every step, straight from the definitions."""

import re

import numpy as np

from cnncore.cnn import Step

PAD_MODES = {"zero-flux": "symmetric", "periodic": "wrap"}


def neighbour(image, row, column, boundary):
    """What each cell sees at an offset."""
    r = max(abs(row), abs(column))
    if isinstance(boundary, str):
        padded = np.pad(image, r, PAD_MODES[boundary])
    else:
        padded = np.pad(image, r, constant_values=boundary)
    return padded[r + row : r + row + image.shape[0], r + column : r + column + image.shape[1]]


def taps(weights):
    r = len(weights) // 2
    return [(i - r, j - r, (i, j)) for i, j in np.argwhere(weights)]


def apply_function(function, v):
    if isinstance(function, Step):
        values = np.array(function.levels)[np.searchsorted(function.edges, v)]
        for edge, value in zip(function.edges, function.at_edges, strict=True):
            values = np.where(v == edge, value, values)
        return values
    x, y = np.transpose(function.points)
    values = np.interp(v, x, y)
    if function.extend:
        values += np.minimum(v - x[0], 0) * (y[1] - y[0]) / (x[1] - x[0])
        values += np.maximum(v - x[-1], 0) * (y[-1] - y[-2]) / (x[-1] - x[-2])
    return values


def output(x, model):
    return np.where(x > 0, 1.0, -1.0) if model == "discrete" else np.clip(x, -1, 1)


def currents(template, u, x, model):
    """A*y + B*u + z + terms."""
    signals = {"u": u, "x": x, "y": output(x, model)}

    def read(name, row, column):
        boundary = template.boundary
        if name[0] == "y" and not isinstance(boundary, str):
            boundary = np.clip(boundary, -1, 1)
        direction = {"": 0, "_n": 1, "_o": -1}[name[1:]]
        return neighbour(signals[name[0]], direction * row, direction * column, boundary)

    def evaluate(text, row, column):
        parts = re.findall(r"(-?) ?([uxy]\w*)", text)
        return sum(read(name, row, column) * (-1 if minus else 1) for minus, name in parts)

    total = np.full(x.shape, template.z)
    for weights, name in ((template.A, "y_n"), (template.B, "u_n")):
        for row, column, index in taps(weights):
            total += weights[index] * read(name, row, column)
    for term in template.terms:
        for row, column, index in taps(term.weights):
            v = evaluate(term.of, row, column) + term.offsets[index]
            factor = 1 if term.times is None else evaluate(term.times, row, column)
            total += term.weights[index] * apply_function(term.function, v) * factor
    return total


def integrate(template, u, x, steps, dt, *, model="chua-yang", method="euler", frozen=None, bias=0):
    """The state after so many steps."""

    def confine(x):
        return np.clip(x, -1, 1) if model == "full-range" else x

    def rate(x):
        x = confine(x)
        return (currents(template, u, x, model) + bias - x) * (1 if frozen is None else ~frozen)

    x = confine(np.array(x, float))
    for _ in range(steps):
        k1 = rate(x)
        if method == "euler":
            x = x + dt * k1
        elif method == "heun":
            x = x + dt * (k1 + rate(x + dt * k1)) / 2
        else:
            k2 = rate(x + dt / 2 * k1)
            k3 = rate(x + dt / 2 * k2)
            x = x + dt * (k1 + 2 * k2 + 2 * k3 + rate(x + dt * k3)) / 6
        x = confine(x)
    return x
