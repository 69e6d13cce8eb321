"""The stimulus for `framer`."""

import numpy as np

from cbessfm.stimulus.recipe import Inputs, Recipe


class Framer(Recipe):
    """It has no cast, but the corner frames of a transform must get through it."""

    def inputs_that_pass_on(self, codes: Inputs) -> Inputs:
        """Lays the frames out so far apart that they share no sample. Others arise in between."""
        (stream,), plan = codes, self.plan
        frames = stream.reshape(len(stream), -1, plan.block)
        spaced = np.pad(frames, [(0, 0), (0, 0), (0, -plan.block % plan.hop)])
        return (np.pad(spaced.reshape(len(stream), -1), [(0, 0), (-plan.lead % plan.hop, 0)]),)
