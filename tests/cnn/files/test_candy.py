import numpy as np
import pytest
from scipy import ndimage

from cnncore.cnn import Template, load_template, simulate
from tests.cnn.files.test_json import SAMPLES
from tests.support import assert_same, random_blobs


@pytest.fixture
def load(tmp_path):
    def load_text(text, encoding="latin-1"):
        (tmp_path / "a.tem").write_bytes(text.encode(encoding))
        return load_template(tmp_path / "a.tem")

    return load_text


def test_a_dos_file_runs_as_written(rng):
    edge = load_template(SAMPLES / "edge.tem")
    assert edge == Template(1, [[-1, -1, -1], [-1, 8, -1], [-1, -1, -1]], -1, name="edge")
    mask = random_blobs(rng, (30, 40))
    assert_same(
        simulate(edge, mask).output > 0, mask & ~ndimage.binary_erosion(mask, np.ones((3, 3)))
    )


def test_nonlinear_entries_mean_what_the_grammar_says(rng):
    u, x = rng.uniform(-1, 1, (8, 9)), rng.uniform(-2, 2, (8, 9))
    y = x.clip(-1, 1)

    def at(image, down, right):
        return np.pad(image, 1, "edge")[1 + down : 9 + down, 1 + right : 10 + right]

    def c(v):
        return np.where((v > -0.5) & (v <= 0.5), 0, 1)

    slope = -x - 0.25 + 1.5 * y - 0.1 * at(y, 1, 1) + np.where(at(y, 0, 1) <= 0, -1, 1)
    slope += sum(np.maximum(at(y, *n) - y, 0) / 8 for n in [(-1, 0), (0, -1), (1, 0)])
    slope += c(u) + c(u - at(u, 0, 1))
    slope += sum(-0.5 * (x - at(u, n, n)).clip(-1, 1) for n in (-1, 1))

    template = load_template(SAMPLES / "nonlinear.tem")
    result = simulate(template, u, state=x, dt=0.01, t_end=0.01, dtype=float)
    np.testing.assert_allclose(result.state, x + 0.01 * slope, atol=1e-12)


def test_a_d_template_with_a_factor(load):
    (term,) = load("NEIGHBORHOOD 0\nNONLIN_D\nx-x#x-x\nd\nd 1 1 0 2").terms
    assert (term.of, term.times) == ("x - x_n", "x - x_n")


@pytest.mark.parametrize(
    "points", [[(0, 1)], [(-1, 2), (0, 3), (1, 4)], [(0, 1), (0, 2), (1, 3)], [(0, 1), (0, 2)]]
)
def test_a_step_gives_the_first_point_at_or_after_its_argument(points, load):
    numbers = "\n".join(f"{x} {y}" for x, y in points)  # a function may go on over several lines
    (term,) = load(f"NEIGHBORHOOD 0\nNONLIN_CONTROL\nq0\nq 0 {len(points)} {numbers}").terms
    for v in np.arange(-2, 2, 0.5):
        assert term.function(v) == next((y for x, y in points if x >= v), points[-1][1])


def test_blocks_of_different_sizes_add_up(load):
    wide = "\n".join(["1 1 1 1 1"] * 5)
    template = load(f"NEIGHBORHOOD 2\nFEEDBACK\n{wide}\nneighbourhood: 0\nNONLIN_FEEDBACK: 3")
    assert template == Template(1 + np.pad([[3]], 2), name="a")


def test_a_letter_may_be_defined_again_in_a_later_block(load):
    text = "NEIGHBORHOOD 0\nNONLIN_FEEDBACK a0\na 1 1 0 5\nNONLIN_CONTROL a0\na 1 1 0 7"
    assert [term.function(0) for term in load(text).terms] == [5, 7]


@pytest.mark.parametrize(
    ("setting", "state", "boundary"),
    [
        ("no setting", 0, -1),
        ("Setting: Input:P, IniState:1, Boundary:Fixed(0)", 1, 0),
        ("Setting: Input:P, IniState:P, Boundary:Zero-flux", "input", "zero-flux"),
        ("Setting: Input:P1, IniState:P2, Boundary:Periodic", None, "periodic"),
        ("Setting: Input:P2, IniState:P1", None, -1),
        ("Setting: Input:Arbitrary(0), IniState:P, Time:10", "input", -1),
        (" SETTING : boundary: fixed( -.5 ) inistate: Arbitrary(0.25) % why", 0.25, -0.5),
    ],
)
def test_settings(setting, state, boundary, load):
    template = load(f"CURRENT 1\n%{setting}\n")
    assert (template.initial_state, template.boundary) == (state, boundary)


@pytest.mark.parametrize("encoding", ["latin-1", "utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, newline, load):
    text = (SAMPLES / "nonlinear.tem").read_text() + "% é \x85 is no line end\n\x1a\x00junk"
    text = text.replace("  ", "\t\xa0").replace("\n", newline)
    assert load(text, encoding) == load_template(SAMPLES / "nonlinear.tem").replace(name="a")


NONLINEAR = "NEIGHBORHOOD 0\nNONLIN_FEEDBACK\n"

BAD = [
    ("", 1, "no template here"),
    ("% nothing\nNEIGHBORHOOD 1", 2, "no template here"),
    ("CURRENT 1\nNRLAYERS 2", 2, "NRLAYERS is 2"),
    ("CURRENT 1\nDELAY 3", 2, "'DELAY' describes delays"),
    ("\nDELAYED_FEEDBACK", 2, "'DELAYED_FEEDBACK' describes delays"),
    ("label first\nCURRENT 1", 1, "'label' starts a sequence"),
    ("CURRENT 1\nFEDBACK", 2, "'FEDBACK' has none of the keywords"),
    ("CURRENT 1\n\nCURRENT 2", 3, "already given on line 1"),
    ("CURRENT", 1, "ends before the value of CURRENT"),
    ("CURRENT 0,5", 1, "decimal point"),
    ("CURRENT 1 2", 1, "expected a number"),
    ("CURRENT nan", 1, "expected a number"),
    ("CURRENT 1_0", 1, "expected a number"),
    ("CURRENT 1e999", 1, "expected a number"),
    ("FEEDBACK\n1", 1, "needs a NEIGHBORHOOD"),
    ("NEIGHBORHOOD 51", 1, "from 0 to 50"),
    ("NEIGHBORHOOD 1.5", 1, "from 0 to 50"),
    ("NEIGHBORHOOD 1\nCONTROL\n1 1 1\n1 1", 4, "row 2 of CONTROL needs 3"),
    ("NEIGHBORHOOD 1\nCONTROL\n1 1 1\n1 1 1\n", 4, "ends before row 3"),
    ("NEIGHBORHOOD 0\nCONTROL\n1\n2", 4, "one of the keywords"),
    ("NEIGHBORHOOD 0\nFEEDBACK\na-", 3, "expected a number"),
    ("NEIGHBORHOOD 0\nFEEDBACK 1e308\nNONLIN_FEEDBACK 1e308", 3, "infinity"),
    (NONLINEAR + "a+", 3, "such as a- or a0"),
    (NONLINEAR + "a-\nb 1 1 0 0", 3, "'a' is not defined"),
    (NONLINEAR + "a-\na 1", 4, "its number of points"),
    (NONLINEAR + "a-\na 2 1 0 0", 4, "kind of a function must be from 0 to 1"),
    (NONLINEAR + "a-\na 1 2 0 0 1\nCURRENT 1", 4, "2 points need 4 numbers, but there are 3"),
    (NONLINEAR + "a-\na 0 2 1 0 0 0", 4, "left to right"),
    (NONLINEAR + "a-\na 1 1 0 0\na 1 1 0 1", 5, "defined twice"),
    ("NEIGHBORHOOD 0\nNONLIN_D\nd", 3, "such as x-u#"),
    ("NEIGHBORHOOD 0\nNONLIN_D\nx-u#\n2", 4, "0 or a letter"),
    ("CURRENT 1\n%Setting: IniState:Q", 2, "an IniState such as"),
    ("CURRENT 1\n%Setting: IniState:0,5, Boundary:0", 2, "decimal point"),
    ("CURRENT 1\n%Setting: Boundary:Mirror", 2, "a Boundary such as"),
]


@pytest.mark.parametrize(("text", "line", "cause"), BAD, ids=[cause for *_, cause in BAD])
def test_errors_give_file_line_and_cause(text, line, cause, load):
    with pytest.raises(ValueError, match=rf"a\.tem, line {line}: .*{cause}"):
        load(text)
