"""The stimulus for `stream_nlpr`."""

from cbessfm.stimulus.recipe import Recipe


class StreamNlpr(Recipe):
    """The recipe for an nlpr that takes its samples from its step's deframer."""

    waits_for_deframer = True
