"""CB-ESSFM digital backpropagation, from a golden model to verified hardware."""

from typing import TYPE_CHECKING

from cbessfm.design import Design, InputError, Notice
from cbessfm.support.lazy import lazy_names

if TYPE_CHECKING:
    from cbessfm.fixed import FixedModel
    from cbessfm.golden import GoldenModel

__version__ = "0.1.0"
__all__ = ["Design", "FixedModel", "GoldenModel", "InputError", "Notice"]

__getattr__ = lazy_names(__name__, {"FixedModel": "fixed", "GoldenModel": "golden"})
