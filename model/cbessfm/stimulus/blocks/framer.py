"""The stimulus for `framer`."""

import numpy as np

from cbessfm.stimulus.recipe import Inputs, Recipe


class Framer(Recipe):
    """A recipe with no cast, which gets a transform's corner frames through the framer."""

    def inputs_that_pass_on(self, codes: Inputs) -> Inputs:
        """Spaces the frames so that they share no sample. The framer cuts others in between."""
        (stream,), plan = codes, self.plan
        frames = stream.reshape(len(stream), -1, plan.block)
        spaced = np.pad(frames, [(0, 0), (0, 0), (0, -plan.block % plan.hop)])
        return (np.pad(spaced.reshape(len(stream), -1), [(0, 0), (-plan.lead % plan.hop, 0)]),)
