"""States which links are simulated, and which curves each study draws."""

import dataclasses
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

from cbessfm.explore.plot_style import counted
from cbessfm.explore.studies.captures import Link
from cbessfm.explore.studies.settings import (
    HIGH_RATE,
    Setting,
    analytic,
    best_ratio,
    edc,
    ideal,
    ossfm,
    per_step,
    symmetric,
)

MAIN = Link("paper", 15, 1 << 16, (2.0, 3.1, 4.2), (1, 2, 3), 3.4, 1 << 16)
LONGER = tuple(
    dataclasses.replace(MAIN, spans=n, symbols=1 << 15, test_seeds=(1,)) for n in (30, 45, 60)
)
SINGLE = Link("single-span", 1, 1 << 16, (8.2, 9.5, 10.8), tuple(range(1, 13)), 9.8, 1 << 18)

FEW_STEPS = (1, 3, 5, 15)
STEPS = (*FEW_STEPS, 30, 150)
RATIOS = (0, 0.06, 0.12, 0.17, 0.22, 0.3, 0.39, 0.5, 0.65, 0.8, 0.9, 1)
WORD_LENGTHS = (10, 11, 12, 13)

Axis = Literal["subbands", "ratio", "steps", "multiplications", "bit products", "spans"]


@dataclass(frozen=True)
class Curve:
    label: str
    settings: Sequence[Setting]
    colour: int
    is_dashed: bool = False


@dataclass(frozen=True)
class Study:
    name: str  # also its picture's
    title: str
    axes: tuple[Axis, ...]  # one panel each
    curves: Sequence[Curve]
    levels: Sequence[Curve] = ()  # each has one setting, drawn as a line across the panel

    def settings(self) -> Iterator[Setting]:
        for curve in (*self.levels, *self.curves):
            for setting in curve.settings:
                yield from (setting, edc(setting.link))


# These are indices of `plot_style.COLOURS`.
_CB_ESSFM, _ESSFM, _OSSFM, _PER_STEP, _GREY, _BLACK = 0, 1, 2, 3, 9, 10


def _methods(link: Link, steps: Sequence[int]) -> list[Curve]:
    return [
        Curve("CB-ESSFM", [best_ratio(link, n) for n in steps], _CB_ESSFM),
        Curve("ESSFM", [symmetric(link, n) for n in steps], _ESSFM),
        Curve("OSSFM", [ossfm(link, n) for n in steps], _OSSFM),
    ]


def _at_high_rate(curve: Curve) -> Curve:
    settings = [
        dataclasses.replace(setting, samples_per_symbol=HIGH_RATE)
        for setting in curve.settings
        if setting.steps not in (3, 30)
    ]
    return Curve(f"{curve.label}, 2 samples a symbol", settings, curve.colour, is_dashed=True)


def _levels(link: Link, *, with_high_rate: bool = False) -> list[Curve]:
    best = Curve("ideal DBP", [ideal(link)], _BLACK)
    rest = [_at_high_rate(best)] if with_high_rate else []
    return [best, *rest, Curve("dispersion compensation", [edc(link)], _GREY)]


def _subbands() -> Study:
    curves = [
        Curve(counted(n, "step"), [symmetric(MAIN, n, subbands=b) for b in (1, 2, 4, 8)], colour)
        for colour, n in enumerate(reversed(FEW_STEPS))
    ]
    return Study(
        "subbands", "Subbands, at a splitting ratio of 0.5", ("subbands",), curves, _levels(MAIN)
    )


def _ratio() -> Study:
    curves = [
        Curve(
            f"{counted(n, 'step')}, {'one band' if bands == 1 else 'two subbands'}",
            [analytic(MAIN, n, bands, ratio) for ratio in RATIOS],
            colour,
            is_dashed=bands == 1,
        )
        for colour, n in ((4, 30), (0, 15), (2, 3), (3, 1))
        for bands in (2, 1)
    ]
    return Study(
        "ratio", "Splitting ratio, with analytic coefficients", ("ratio",), curves, _levels(MAIN)
    )


def _steps() -> Study:
    curves = _methods(MAIN, STEPS)
    uncoupled = Curve("ideal DBP, two uncoupled subbands", [ideal(MAIN, uncoupled_bands=2)], 6)
    return Study(
        "steps",
        "Steps and complexity, 15 x 80 km",
        ("steps", "multiplications"),
        [*curves, *map(_at_high_rate, curves)],
        [*_levels(MAIN, with_high_rate=True), uncoupled],
    )


def _longest() -> Study:
    link = LONGER[-1]
    curves = _methods(link, (1, 4, 12, 60))
    levels = _levels(link, with_high_rate=True)
    return Study("60-spans", "Complexity, 60 x 80 km", ("multiplications",), curves, levels)


def _lengths() -> Study:
    links = (MAIN, *LONGER)
    best = Curve("ideal DBP", [ideal(link) for link in links], _BLACK)
    curves = [
        _at_high_rate(best),
        best,
        Curve("CB-ESSFM", [best_ratio(link, link.spans) for link in links], _CB_ESSFM),
        Curve("ESSFM", [symmetric(link, link.spans) for link in links], _ESSFM),
        Curve("dispersion compensation", [edc(link) for link in links], _GREY),
    ]
    return Study("lengths", "Link length, at one step a span", ("spans",), curves)


def _single_span() -> Study:
    steps = (1, 2, 4, 10)
    curves = [
        Curve("per step, two subbands", [per_step(SINGLE, n, 2) for n in steps], _PER_STEP),
        Curve("per step, one band", [per_step(SINGLE, n, 1) for n in steps], _PER_STEP, True),
        Curve("equal steps, two subbands", [best_ratio(SINGLE, n) for n in steps], _CB_ESSFM),
        Curve(
            "equal steps, one band",
            [best_ratio(SINGLE, n, subbands=1) for n in steps],
            _CB_ESSFM,
            is_dashed=True,
        ),
    ]
    return Study("single-span", "One span of 170 km", ("steps",), curves, _levels(SINGLE))


def _quantised() -> Study:
    floating = [edc(MAIN), *(best_ratio(MAIN, n) for n in STEPS[:-1])]
    curves = [
        Curve(f"{bits} bits", [dataclasses.replace(s, bits=bits) for s in floating], colour)
        for colour, bits in enumerate(reversed(WORD_LENGTHS))
    ]
    return Study(
        "quantised",
        "CB-ESSFM after quantisation: 0, 1, 3, 5, 15 and 30 steps",
        ("multiplications", "bit products"),
        [Curve("floating point", floating, _BLACK, is_dashed=True), *curves],
    )


STUDIES = (_subbands(), _ratio(), _steps(), _longest(), _lengths(), _single_span(), _quantised())
