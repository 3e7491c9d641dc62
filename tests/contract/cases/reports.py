"""Comparisons and plots, each by one of the images that it holds."""

import numpy as np
from matplotlib import pyplot

from cnncore import compare, morphology, plot, restoration, transform
from tests.contract import Case
from tests.contract.cases.simulator import scratch

pyplot.switch_backend("agg")  # a forked child cannot share a connection to a display


def comparison(function, method, reference, arguments=lambda image: (), **settings):
    def call(image, **keywords):
        return function(image, *arguments(image), **keywords).results[method]

    return Case(function, reference, call, "compare", composite=True, **settings)


def drawing(function, reference, layer, **settings):
    """The case of a plot of an image with itself. `layer` reads what its first panel shows."""

    def call(image):
        figure = function(image, image)
        pyplot.close(figure)
        return np.array(layer(figure.axes[0].images[-1].get_array().data))

    settings |= {"ndims": (2, 3), "least_side": 1, "composite": True, "thread_safe": False}
    return Case(function, reference, call, "plot", **settings)


def enlarged_again(image):
    return transform.enlarge(image[::2, ::2])[: image.shape[0], : image.shape[1]]


ESTIMATES = {"least_side": 7, "rejects_infinity": True, "bad_keywords": ({"data_range": 0},)}
CASES = [
    comparison(compare.skeletons, "cnncore thin", morphology.thin, binary=True, least_side=1),
    comparison(
        compare.morphology,
        "opening",
        morphology.opening,
        ndims=None,
        nan="accepted",
        least_side=1,
        bad_keywords=({"footprint": np.zeros((3, 3))},),
    ),
    comparison(
        compare.restorations,
        "cnncore cnn",
        lambda image: restoration.remove_scratches(image, scratch(image), method="cnn"),
        lambda image: [scratch(image)],
        **ESTIMATES,
    ),
    comparison(compare.enlargements, "cnncore enlarge", enlarged_again, **ESTIMATES),
    drawing(plot.before_after, np.float64, np.float64, nan="accepted"),
    drawing(plot.skeleton, lambda mask: mask, lambda colours: colours[..., 3] > 0, binary=True),
]
