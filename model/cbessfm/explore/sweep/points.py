"""Runs a sweep: one row of results for each setting of the varied keys."""

import dataclasses
import re
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from cbessfm.design import Design, InputError, Notice
from cbessfm.explore.evaluate import NOT_GOLDEN_SECTIONS, Score, Trial, score_trials
from cbessfm.explore.executor import Executor
from cbessfm.explore.executor.jobs import collected_notices
from cbessfm.explore.sweep.axes import Axis, Setting, setting_text, settings_of
from cbessfm.explore.sweep.captures import RecordedCapture, SimulatedCaptures
from cbessfm.hardware.cost.estimate import Cost, estimate_cost
from cbessfm.support.progress import progress_bar

Captures = RecordedCapture | SimulatedCaptures
LINK_SECTIONS = ("link", "signal", "simulation")


@dataclass(frozen=True, slots=True)
class Row:
    setting: Setting
    score: Score
    cost: Cost | None = None


class NoticeKinds:
    """Picks one warning of each kind, so that the variants of one cannot bury another."""

    def __init__(self) -> None:
        self._seen: set[tuple[str, ...]] = set()

    def first_of_each(self, rows: Iterable[Row]) -> Iterator[str]:
        for row in rows:
            for notice in row.score.notices:
                # A warning's kind is its first four words, without their numbers.
                kind = tuple(re.sub(r"[-\d.]", "", notice).split()[:4])
                if kind not in self._seen:
                    self._seen.add(kind)
                    cause = _golden_part(row.setting)
                    yield f"at {setting_text(cause)}: {notice}" if cause else notice


@dataclass(frozen=True)
class Sweep:
    """A sweep to run. With `each`, keys vary one at a time and the others keep their values."""

    design: Design
    axes: Sequence[Axis]
    captures: Captures
    each: bool = False
    bit_true: bool = True

    def __post_init__(self) -> None:
        unread = [axis.key for axis in self.axes if axis.section in NOT_GOLDEN_SECTIONS]
        if unread and not self.bit_true:
            raise InputError(
                f'{unread[0]} changes nothing in the golden model: use `model="fixed"`'
            )

    @property
    def assumed_keys(self) -> list[str]:
        """The varied keys that describe the link, although the capture stays the same."""
        if isinstance(self.captures, SimulatedCaptures):
            return []
        return [axis.key for axis in self.axes if axis.section in LINK_SECTIONS]

    def design_at(self, setting: Setting) -> Design:
        """Make a row's design, without the warnings that the row already holds."""
        with collected_notices():
            return self.design.varied(setting)

    def run(self, executor: Executor) -> list[Row]:
        """Return a row for each setting, in order. It raises only if every point fails."""
        settings = settings_of(self.axes, each=self.each)
        if self.assumed_keys:
            warnings.warn(
                f"the capture stays the same, so varying {', '.join(self.assumed_keys)} changes "
                "only what the receiver assumes; `simulate=SYMBOLS` simulates each point's link",
                Notice,
                stacklevel=2,
            )
        rows: dict[int, Row] = {}
        kinds = NoticeKinds()
        with progress_bar(len(settings), "sweep", "point") as bar:
            for number, score in score_trials(executor, self._trials(executor, settings, rows)):
                notices = tuple(dict.fromkeys(rows[number].score.notices + score.notices))
                score = dataclasses.replace(score, notices=notices)
                rows[number] = dataclasses.replace(rows[number], score=score)
                # Warn at once, because a wrong design is a reason to stop a long sweep.
                for message in kinds.first_of_each([rows[number]]):
                    bar.clear()
                    warnings.warn(message, Notice, stacklevel=2)
                bar.update()
        ordered = [rows[number] for number in range(len(settings))]
        _tell_of_failures(ordered)
        return ordered

    def _trials(
        self, executor: Executor, settings: list[Setting], rows: dict[int, Row]
    ) -> Iterator[tuple[int, Trial]]:
        """Start each point's row, and yield the trial of each point that can run."""

        def start(number: int) -> Design | None:
            try:
                with collected_notices() as notices:
                    design = self.design.varied(settings[number])
            except InputError as error:
                rows[number] = Row(settings[number], Score(error=str(error)))
                return None
            rows[number] = Row(settings[number], Score(notices=tuple(notices)))
            return design

        def requests() -> Iterator[tuple[list[int], Design]]:
            # Any valid design of a group describes the group's capture.
            for group in self._grouped(settings):
                for place, number in enumerate(group):
                    if (design := start(number)) is not None:
                        yield group[place:], design
                        break

        for group, capture in self.captures.supply(executor, requests()):
            for number in group:
                if isinstance(capture, InputError):
                    rows[number] = Row(settings[number], Score(error=str(capture)))
                elif (design := start(number)) is not None:
                    rows[number] = dataclasses.replace(rows[number], cost=self._cost(design))
                    yield number, Trial(design, capture, self.bit_true)

    def _cost(self, design: Design) -> Cost | None:
        try:
            return estimate_cost(design) if self.bit_true else None
        except InputError:
            return None  # the design has no bit-true form, which the point's own run reports

    def _grouped(self, settings: list[Setting]) -> list[list[int]]:
        """Group the points by capture. In a group, those with the same tables are neighbours."""
        groups: dict[Any, dict[Any, list[int]]] = {}
        for number, setting in enumerate(settings):
            golden = tuple(_golden_part(setting).items())
            capture = tuple(item for item in golden if item[0].startswith(self.captures.KEYS))
            groups.setdefault(capture, {}).setdefault(golden, []).append(number)
        return [[number for run in group.values() for number in run] for group in groups.values()]


def _golden_part(setting: Setting) -> Setting:
    return {k: v for k, v in setting.items() if k.partition(".")[0] not in NOT_GOLDEN_SECTIONS}


def _tell_of_failures(rows: list[Row]) -> None:
    failed = [row for row in rows if row.score.error is not None]
    if not failed:
        return
    first = f"at {setting_text(failed[0].setting)}: {failed[0].score.error}"
    if len(failed) == len(rows):
        raise InputError(f"no point could run; {first}")
    message = f"{len(failed)} of {len(rows)} points failed, the first {first}"
    warnings.warn(message, Notice, stacklevel=3)
