import re

from cnncore import morphology
from tests.support import ROOT


def test_each_name_is_listed_under_its_home():
    page = (ROOT / "docs/compatibility.md").read_text(encoding="utf-8")
    native, forwarded = page.partition("## Deliberate")[0].split("## Forwarded names")
    ours = {
        name
        for name in morphology.__all__
        if getattr(morphology, name).__module__.startswith("cnncore")
    }
    assert set(re.findall(r"`(\w+)`", forwarded)) == set(morphology.__all__) - ours
    assert ours <= set(re.findall(r"`(\w+)`", native))
