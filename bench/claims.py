"""Measure what the papers claim: python -m bench.claims prints the table of docs/papers.md.

Times are those of the simulated network, in tau, so they are the same on every computer.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import ndimage
from skimage import data, util

from bench.report import table
from cnncore import analogic, filters, morphology
from cnncore.cnn import Template, UniversalMachine, simulate, templates

DT = 1 / 128  # fine enough for one decimal of a tau
PHOTO = data.camera()[100:164, 200:264]
SHAPE = ~data.horse()[::6, ::6]
SQUARE = np.ones((3, 3))


class Claim(NamedTuple):
    subject: str
    paper: str
    measure: Callable[[], str]


def logged(program: Callable[..., Any], *arguments: Any, **options: Any) -> UniversalMachine:
    machine = UniversalMachine(dt=DT, compile=False)
    program(*arguments, machine=machine, **options)
    return machine


def slowest(machine: UniversalMachine, name: str) -> float:
    return max(step.tau for step in machine.log if step.name == name)


def peeling_step() -> str:
    return f"{slowest(logged(analogic.skeletonize, SHAPE), 'peel'):.1f} tau"


def discrete_peeling_step() -> str:
    machine = UniversalMachine(model="discrete", compile=False)
    analogic.skeletonize(SHAPE, machine=machine)
    return f"{slowest(machine, 'peel'):.0f} tau"


def mirrored_end_points() -> str:
    blobs = data.binary_blobs(512, rng=1)
    plain, mirrored = (
        np.count_nonzero(morphology.end_points(morphology.skeletonize(blobs, method=method)))
        for method in ("cnn", "cnn-mirrored")
    )
    return f"{mirrored} end points on blobs, against {plain}"


def gray_cycle() -> str:
    machine = logged(analogic.gray_skeletonize, PHOTO, max_num_iter=1)
    return f"{machine.tau:.0f} tau, of which each selection takes {slowest(machine, 'select'):.0f}"


def scratch_cycle() -> str:
    """A selection, an average that crosses the whole range, and an XOR, eight times."""
    scratch = np.eye(9, dtype=bool)
    select = simulate(templates.get("scratch_select_3"), scratch, dt=DT).settling_time
    half_level = 1 / 255
    white = np.zeros((3, 3), bool)
    fill = simulate(templates.get("scratch_fill_3"), white, state=1, dt=DT, tol=half_level)
    cycle = 8 * (select + fill.settling_time + 1)
    return f"{cycle:.0f} tau: {select:.0f} to select, {fill.settling_time:.1f} to fill, 1 for XOR"


def scratch_cycles() -> str:
    counts = []
    for width in (2, 4, 8, 16):
        mask = np.zeros(PHOTO.shape, bool)
        mask[8:-8, 20 : 20 + width] = True
        machine = UniversalMachine()
        analogic.remove_scratches(PHOTO, mask, machine=machine)
        counts.append(sum(step.name == "select" for step in machine.log) // 8)
    return f"{', '.join(map(str, counts))} cycles for widths of 2, 4, 8, 16"


def binary_morphology() -> str:
    costs = [logged(each, SHAPE, SQUARE).tau for each in (analogic.erosion, analogic.dilation)]
    return f"{max(costs):.1f} tau"


def d_template() -> str:
    """The paper's worst case: a state that crosses the whole range."""
    black = np.ones((3, 3))
    return f"{simulate(templates.get('gray_erosion'), black, dt=DT).settling_time:.1f} tau at most"


def a_templates() -> str:
    return f"{logged(analogic.erosion, PHOTO, SQUARE, method='a-template').tau:.0f} tau"


def sharpening() -> str:
    blurred = ndimage.gaussian_filter(data.camera(), 2)[: 18 * 27, : 15 * 33]
    pictures = util.view_as_blocks(blurred, (27, 33)).reshape(-1, 27, 33)
    counts = [filters.sharpen(picture, return_num_iter=True)[1] for picture in pictures]
    low, median, high = np.percentile(counts, [0, 50, 100])
    return f"{low:.0f} to {high:.0f} on {len(counts)} blurred crops, with a median of {median:.0f}"


def chains(template: Template) -> str:
    results = []
    for length in (11, 12):
        run = simulate(template, np.pad(np.ones(length, bool), 4), dt=DT)
        cells = " and ".join(map(str, np.flatnonzero(run.output > 0) - 3))
        results.append(f"{cells} of {length} after {run.settling_time:.0f} tau")
    return "cell " + "; cells ".join(results)


CLAIMS = [
    Claim("A peeling step", "1 to 2 tau", peeling_step),
    Claim("A discrete-time peeling step", "1 tau", discrete_peeling_step),
    Claim("Adding the mirrored templates", "a better skeleton", mirrored_end_points),
    Claim("A cycle of the grey skeleton", "about 56 tau", gray_cycle),
    Claim("A cycle of scratch removal", "24 tau", scratch_cycle),
    Claim("Cycles to fill a scratch", "half its width", scratch_cycles),
    Claim("Binary erosion or dilation", "1 tau", binary_morphology),
    Claim("Grey erosion by the D template", "2 tau", d_template),
    Claim("Grey erosion by A templates", "slower than that", a_templates),
    Claim("Iterations to sharpen 27x33 pixels", "20 to 50", sharpening),
    Claim(
        "Chains of 11 and 12 cells",
        "the middle one or two remain",
        lambda: chains(templates.get("ultimate_erosion")),
    ),
]


def main() -> None:
    rows = [[claim.subject, claim.paper, claim.measure()] for claim in CLAIMS]
    print(*table(["Subject", "The paper", "Measured"], rows), sep="\n")


if __name__ == "__main__":
    main()
