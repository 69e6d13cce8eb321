"""rotation: the product with the phasor."""

import numpy as np

from cbessfm.kinds.kind import Header, HlsMembers
from cbessfm.kinds.shared.cast_errors import (
    cast_error,
    to_spectrum,
)
from cbessfm.kinds.shared.errors import Errors
from cbessfm.kinds.shared.product import Product


class Rotation(Product):
    """A small rotation leaves the peaks where the transform before it has already cut them."""

    def add_noise(self, errors: Errors) -> None:
        source = errors.signal.source("rotation", "data", self.plan.cast, 0)
        errors.sources.append(source._replace(overflow=0.0))
        if mean := cast_error(self.plan.cast)[0]:
            constant = np.full(errors.signal.points, (1 + 1j) * mean)
            errors.bias = np.repeat(to_spectrum(constant), errors.signal.subbands)

    def hls_members(self, header: Header) -> HlsMembers:
        return {"Result": self.plan.cast}
