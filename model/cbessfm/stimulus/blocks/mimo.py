"""The stimulus for `mimo`."""

from cbessfm.stimulus.recipe import Inputs, Recipe


class Mimo(Recipe):
    """The recipe for a block whose parts get two real samples in each complex word."""

    def inputs_that_pass_on(self, codes: Inputs) -> Inputs:
        return (codes[0].T.reshape(1, -1),)
