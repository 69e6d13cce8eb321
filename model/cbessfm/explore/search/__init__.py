"""Finds the cheapest word lengths inside a penalty budget. See docs/search.md."""

from cbessfm.explore.search.decision import SearchResult, search
from cbessfm.explore.search.judging import Candidate

__all__ = ["Candidate", "SearchResult", "search"]
