import pytest
from hypothesis import given
from hypothesis import strategies as st

from cbessfm.design import InputError
from cbessfm.explore.sweep.axes import Axis, settings_of, value_text


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("bits.data=8..11", (8, 9, 10, 11)),
        ("bits.all = 4..9:2, 12, 8", (4, 6, 8, 12)),
        ("bits.step.3.gvd=7", (7,)),
        ("dbp.splitting_ratio=0..0.3:0.1,auto", (0.0, 0.1, 0.2, 0.3, "auto")),
        ("signal.power_dbm=-2..-.5:.5", (-2.0, -1.5, -1.0, -0.5)),
        ("dbp.block=256..2048:x2", (256, 512, 1024, 2048)),
        ("bits.rounding=floor,half-up", ("floor", "half-up")),
        ("bits.cancel_gvd_error=true,false", (True, False)),
        ("bits.stage_extra=[],[0,1],[0, 0, 2]", ((), (0, 1), (0, 0, 2))),
        ('capture.rx="a,b","c..d"', ("a,b", "c..d")),
    ],
)
def test_values_are_parsed(text, values):
    assert Axis.parse(text).values == values


@given(st.integers(-400, 200), st.integers(1, 10), st.integers(0, 10))
def test_a_range_of_tenths_ends_on_its_last_value(first, step, count):
    last = first + step * count
    axis = Axis.parse(f"signal.power_dbm={first / 10}..{last / 10}:{step / 10}")
    assert axis.values == tuple(tenths / 10 for tenths in range(first, last + 1, step))
    assert Axis.parse(f"{axis.key}={','.join(map(value_text, axis.values))}") == axis


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bits.data", "give a key and its values"),
        ("bits.data=8,,9", "give a key and its values"),
        ("bits.dta=8..9", "nearest valid key is bits.data"),
        ("bits.step.0.dta=8", "nearest valid key is bits.step.0.data"),
        ("bits.step=1", "name a step and a key"),
        ("bits.data=2..9", "bits.data must be from 4 to 24, not 2"),
        ("bits.data=12..8", "from low to high"),
        ("bits.data=8..", "not a range"),
        ("bits.data=8...12", "not a range"),
        ("bits.data=8..12:0", "step must be above 0"),
        ("dbp.block=0..64:x2", "range above 0"),
        ("dbp.splitting_ratio=0.1..0.5", "needs a step"),
        ("dbp.overlap=0..1e99", "limit of 100000"),
    ],
)
def test_bad_values_are_refused(text, message):
    with pytest.raises(InputError, match=message):
        Axis.parse(text)


def test_a_grid_has_every_combination_and_each_has_one_key_at_a_time():
    axes = [Axis.parse("bits.data=8,9"), Axis.parse("bits.gvd=5,6")]
    grid = [tuple(setting.values()) for setting in settings_of(axes, each=False)]
    assert grid == [(8, 5), (8, 6), (9, 5), (9, 6)]
    assert settings_of(axes, each=True)[1:3] == [{"bits.data": 9}, {"bits.gvd": 5}]


def test_too_many_points_and_a_doubled_key_are_refused():
    axes = [Axis.parse(f"bits.{word}=4..24") for word in ("data", "gvd", "lut", "mimo")]
    with pytest.raises(InputError, match="194481 points, over the limit"):
        settings_of(axes, each=False)
    assert len(settings_of(axes, each=True)) == 84
    with pytest.raises(InputError, match=r"bits\.data twice"):
        settings_of([axes[0], axes[0]], each=True)


def test_a_named_value_is_taken_in_any_letter_case():
    assert Axis.parse("hardware.pipeline=ASIC,Fpga,asic").values == ("asic", "fpga")
