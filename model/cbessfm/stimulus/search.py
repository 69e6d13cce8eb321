"""Searches for the few frames that meet every corner case of a block."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cbessfm.stimulus.cases import CastCase, Company
from cbessfm.stimulus.counting import Trace
from cbessfm.stimulus.draws import Draws
from cbessfm.stimulus.recipe import Inputs, Recipe
from cbessfm.stimulus.sites import Goal

_MOST_GOALS_IN_A_FRAME = 128
_EASY_MODULUS = 8
# A goal that is alone in the frame gets these tries before it counts as missed.
_TRIES_AT_EACH_EFFORT, _GREATEST_EFFORT = 6, 6


@dataclass(frozen=True)
class CornerFrames:
    """Frames for one block, sorted by what they do to its saturation flag."""

    quiet: list[Inputs]  # nothing saturates
    lone: list[Inputs]  # in each, exactly one value saturates
    loud: list[Inputs]

    def runs(self) -> list[Inputs]:
        """Joins the frames into runs. The flags should be checked and cleared after each."""
        runs = [joined(self.quiet)] if self.quiet else []
        runs += self.lone
        return [*runs, joined(self.loud)] if self.loud else runs


def joined(pieces: list[Inputs]) -> Inputs:
    """Puts the inputs of a block one after another."""
    return tuple(np.hstack(streams) for streams in zip(*pieces, strict=True))


@lru_cache(maxsize=64)
def corner_frames(recipe: Recipe, seed: int, *, with_lone: bool = True) -> CornerFrames:
    """Finds the frames for a block's own casts. The same arguments always give the same frames."""
    search = _Search(recipe, seed)
    search.meet(lambda case: case.company is Company.QUIET)
    # Most ties that drop few bits are met by chance on the way to those that drop many.
    search.meet(lambda case: case.edge is None and case.modulus > _EASY_MODULUS)
    search.meet(lambda case: case.edge is None)
    search.meet(lambda case: case.company is Company.ANY)
    quiet = [frame for frame, saturations in search.kept if not saturations]
    loud = [frame for frame, saturations in search.kept if saturations]
    search.kept = []
    if with_lone:
        search.meet(lambda case: case.company is Company.LONE)
    return CornerFrames(quiet, [frame for frame, _ in search.kept], loud)


class _Search:
    """Keeps each frame that meets a goal at which it was aimed."""

    def __init__(self, recipe: Recipe, seed: int) -> None:
        self._recipe, self._draws = recipe, Draws(seed, f"{recipe.node.kind} corners")
        self._open = [goal for goal in recipe.goals if not goal.why_unreachable]
        self.kept: list[tuple[Inputs, int]] = []  # each with its number of saturations

    def meet(self, is_wanted: Callable[[CastCase], bool]) -> None:
        """Works on one cast after another, since a frame can be aimed at one only."""
        for site in self._recipe.own_sites:
            goals = [goal for goal in self._open if goal.site is site and is_wanted(goal.case)]
            self._meet_at_one_site(goals)

    def _meet_at_one_site(self, goals: list[Goal]) -> None:
        at_once = _MOST_GOALS_IN_A_FRAME
        tries: Counter[Goal] = Counter()
        while goals:
            first = goals[0]
            aimed = [first] if first.case.company is Company.LONE else goals[:at_once]
            frame = self._recipe.aim(aimed, self._draws, 1 + tries[first] // _TRIES_AT_EACH_EFFORT)
            trace = Trace(self._recipe, frame)
            if hits := trace.hits(goals):
                self.kept.append((frame, trace.saturations))
                # A lone saturation is seen only in a frame that is run alone.
                hits += trace.hits(g for g in self._open if g.case.company is not Company.LONE)
                self._open = [goal for goal in self._open if goal not in hits]
                goals = [goal for goal in goals if goal not in hits]
            elif len(aimed) > 1:
                at_once = len(aimed) * 2 // 3
            else:
                tries[first] += 1
                if tries[first] == _TRIES_AT_EACH_EFFORT * _GREATEST_EFFORT:
                    self._open.remove(goals.pop(0))
