"""Every combination of extreme codes on a block's input rails."""

import itertools

import numpy as np

from cbessfm.fixed.chain import Stream
from cbessfm.stimulus.recipe import Inputs, Recipe


def extremes(recipe: Recipe) -> Inputs:
    """Combines the smallest code, zero and the largest code on all rails of all inputs."""
    formats = [port.format for port in recipe.node.inputs for _ in range(port.rails)]
    samples = itertools.product(*((word.min_code, 0, word.max_code) for word in formats))
    return whole_frames(recipe, np.array(list(samples)).T)


def whole_frames(recipe: Recipe, rails: Stream) -> Inputs:
    """Repeats the samples in `rails` up to a frame's end, and deals the rails out to the inputs."""
    count = rails.shape[1]
    repeated = rails[:, np.arange(count + -count % recipe.frame_samples) % count]
    ends = np.cumsum([port.rails for port in recipe.node.inputs])
    return tuple(np.split(repeated, ends[:-1]))
