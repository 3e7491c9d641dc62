"""The figures in docs/papers.md are those that bench/claims.py measures."""

import pytest

from bench.claims import CLAIMS
from tests.support import ROOT

pytestmark = pytest.mark.outer


@pytest.mark.parametrize("claim", CLAIMS, ids=lambda claim: claim.subject)
def test_the_page_states_what_is_measured(claim):
    page = (ROOT / "docs" / "papers.md").read_text()
    assert f"| {claim.subject} | {claim.paper} | {claim.measure()} |" in page
