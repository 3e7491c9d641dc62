"""The instructions of the Universal Machine."""

import numpy as np

from cnncore import cnn
from tests.contract import Case
from tests.contract.cases.simulator import cells

COPY = cnn.Template(B=1, until=1)  # one step of a whole tau lands on the input


def instruction(name, reference, run=lambda method, image: method(image), **settings):
    return Case(
        getattr(cnn.UniversalMachine, name),
        reference,
        lambda image: run(getattr(cnn.UniversalMachine(dt=1), name), image),
        "machine",
        ndims=(1, 2),
        composite=True,
        **settings,
    )


def with_itself(method, image):
    return method(image, image)


def copying(method, image):
    return method(COPY, image)


def outputs(image):
    return cells(image).clip(-1, 1).astype(np.float64 if image.dtype == np.float64 else np.float32)


ANALOG = {"rejects_infinity": True, "tolerance": 1e-6}
CASES = [
    instruction("analog", lambda image: np.float32(cells(image)), **ANALOG),
    instruction("logic", lambda image: image > 0),
    instruction("logic_not", lambda image: image <= 0),
    instruction("logic_and", lambda image: image > 0, with_itself),
    instruction("logic_or", lambda image: image > 0, with_itself),
    instruction("logic_xor", lambda image: np.zeros(image.shape, bool), with_itself),
    instruction(
        "any_black",
        lambda image: np.full(image.shape, (image > 0).any()),
        lambda method, image: np.broadcast_to(method(image), np.shape(image)),
    ),
    instruction("run", outputs, copying, **ANALOG),
    instruction("run_logic", lambda image: cells(image) > 0, copying, rejects_infinity=True),
]
