"""The stimulus for `exponential`."""

from collections.abc import Iterator, Sequence

import numpy as np

from cbessfm.fixed.chain import Stream
from cbessfm.stimulus.draws import Draws
from cbessfm.stimulus.extremes import whole_frames
from cbessfm.stimulus.recipe import Inputs, Recipe
from cbessfm.stimulus.sites import Goal, Reach, Site
from cbessfm.stimulus.source import Source
from cbessfm.stimulus.sums import solve


class Exponential(Recipe):
    """The recipe for a block whose cast turns the input itself into the table's address."""

    def sites(self) -> list[Site]:
        phases = Reach.between(self.plan.input.min_code, self.plan.input.max_code)
        return [Site(self.node.name, self.plan.address, 1, phases)]

    def exact_values(self, inputs: Inputs) -> list[Stream]:
        return [inputs[0]]

    def aim(self, goals: Sequence[Goal], draws: Draws, effort: int) -> Inputs:
        cases = [goal.case for goal in goals[: self.frame_samples]]
        low, high, _ = self.own_sites[0].reach
        frame = np.zeros((1, self.frame_samples), np.int64)
        for found in solve(cases, np.ones((len(cases), 64 * effort, 1), int), low, high, draws):
            frame[:, found.case] = found.terms
        return (np.roll(frame, draws.below(self.frame_samples)),)

    def ties(self, source: Source) -> Stream:
        return source.halves_of(self.plan.address.shift)

    def special_inputs(self, seeds: Iterator[int]) -> dict[str, Inputs]:
        cast, word = self.plan.address, self.plan.input
        addresses = np.arange(cast.out.min_code, cast.out.max_code + 1)
        phases = addresses << cast.shift if cast.shift >= 0 else addresses >> -cast.shift
        phases = np.clip(phases, word.min_code, word.max_code)
        return {"every_address": whole_frames(self, phases[None])}
