import pytest

from cbessfm import Design, GoldenModel, Notice, link
from cbessfm.explore.advice import warn_of_better_settings

pytestmark = pytest.mark.filterwarnings("error::cbessfm.Notice")

# The link of `small`, whose capture it can use.
LEFT_OUT = """
link = { spans = 2 }
signal = { baud_gbd = 32, qam = 16, channels = 1, power_dbm = 7 }
dbp = { steps = 2 }
"""


def advise(design, quick):
    _, capture = link.open_capture(Design.load("small"))
    warn_of_better_settings(design, capture, GoldenModel(design)(capture.rx), quick=quick)


@pytest.mark.parametrize("quick", [False, True])
def test_a_count_that_nobody_chose_is_held_against_a_better_one(quick):
    design = Design.from_toml(LEFT_OUT)
    for unchosen in (design, Design.from_toml(design.to_toml())):
        with pytest.warns(Notice, match=r'1 gives about [23]\.\d dB more than 2.*or "auto"'):
            advise(unchosen, quick)
    for value in (1, 2, "auto"):
        advise(design.with_values({"dbp.subbands": value}), quick)


def test_equal_steps_are_held_against_placed_ones():
    spans = {"link.spans": 3, "link.span_km": [40, 130, 60], "link.power_offset_db": [-4, 4, -2]}
    design = Design.from_toml(LEFT_OUT).with_values(spans | {"dbp.steps": 4, "dbp.subbands": 1})
    design, capture = link.prepare(design, link.simulate(design, 2048, seed=1))
    with pytest.warns(Notice, match=r'dbp.placement = "spans" gives about \d\.\d dB more'):
        warn_of_better_settings(design, capture, GoldenModel(design)(capture.rx), quick=True)
    placed = design.with_values({"dbp.placement": "spans"})
    warn_of_better_settings(placed, capture, GoldenModel(placed)(capture.rx), quick=False)
