import pytest

from cbessfm import Design, GoldenModel, Notice, link
from cbessfm.explore.subband_advice import warn_of_subbands

pytestmark = pytest.mark.filterwarnings("error::cbessfm.Notice")

# The link of `small`, whose capture it can use.
LEFT_OUT = """
link = { spans = 2 }
signal = { baud_gbd = 32, qam = 16, channels = 1, power_dbm = 7 }
dbp = { steps = 2 }
"""


def advise(design, quick):
    _, capture = link.open_capture(Design.load("small"))
    warn_of_subbands(design, capture, GoldenModel(design)(capture.rx), quick=quick)


@pytest.mark.parametrize("quick", [False, True])
def test_a_count_that_nobody_chose_is_held_against_a_better_one(quick):
    design = Design.from_toml(LEFT_OUT)
    for unchosen in (design, Design.from_toml(design.to_toml())):
        with pytest.warns(Notice, match=r'1 gives about [23]\.\d dB more than 2.*or "auto"'):
            advise(unchosen, quick)
    for value in (1, 2, "auto"):
        advise(design.with_values({"dbp.subbands": value}), quick)
