import math

from cbessfm.explore.evaluate import Score
from cbessfm.explore.sweep import answers
from cbessfm.explore.sweep.axes import Axis
from cbessfm.explore.sweep.points import Row
from cbessfm.hardware.cost.estimate import Cost


def rows_of(penalties):
    return [
        Row(
            {"bits.data": bits},
            Score(error="failed") if db is None else Score(penalty_db=db, penalty_margin_db=0.01),
            Cost(0, 0, 0, 100 * bits),
        )
        for bits, db in penalties.items()
    ]


def narrowest(penalties, budget_db):
    [curve] = answers.curves_along(Axis("bits.data", tuple(penalties)), rows_of(penalties))
    found = answers.narrowest(curve, budget_db)
    return found.bits, found.is_certain, found.is_range_end


def test_the_narrowest_word_has_every_wider_one_inside_the_budget():
    penalties = {12: 0.01, 8: 0.04, 9: 0.07, 10: 0.045, 11: None}
    assert narrowest(penalties, 0.05) == (10, False, False)
    assert narrowest(penalties, 0.1) == (8, True, True)
    assert narrowest(penalties, 0.005) == (None, False, False)
    assert narrowest({8: 0.01, 9: math.nan}, 0.05) == (None, False, False)


def test_the_cheapest_point_is_inside_the_budget():
    rows = rows_of({12: 0.01, 8: None, 9: 0.07, 10: 0.045})
    assert answers.cheapest(rows, 0.05).setting == {"bits.data": 10}
    assert answers.cheapest(rows, 0.1).setting == {"bits.data": 9}
    assert answers.cheapest(rows, 0.001) is None
