"""The value of the LAYOUT register: a checksum of every size, format and mode of a datapath.

Chips hold this value, and load images made by any later version must match it. So the text under
the checksum never changes; a new feature adds to it only where it is in use.
"""

import zlib

from cbessfm.circuits import circuits_of
from cbessfm.fixed import FixedModel


def layout_signature(model: FixedModel) -> int:
    return zlib.crc32("\n".join(circuits_of(model)["top"].signature()).encode())
