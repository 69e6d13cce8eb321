"""What the name of an array or column says about it."""

import itertools
import re
from dataclasses import dataclass

_ROLES = {
    **dict.fromkeys(("rx", "recv", "received", "rcv"), "rx"),
    **dict.fromkeys(("tx", "sent", "transmitted", "ref", "reference"), "tx"),
}
_SYMBOLS = ("symbols", "symbol", "symb", "syms", "sym")
_POLARISATIONS = {"x": 0, "ex": 0, "h": 0, "y": 1, "ey": 1, "v": 1}
_QUADRATURES = {"i": 0, "re": 0, "real": 0, "q": 1, "im": 1, "imag": 1}
_CHANNELS = ("channel", "chan", "ch", "c")
_NEUTRAL = ("signal", "sig", "samples", "waveforms", "waveform", "data", "array", "pol")
_WORDS = sorted(
    [*_ROLES, *_SYMBOLS, *_POLARISATIONS, *_QUADRATURES, *_CHANNELS, *_NEUTRAL],
    key=len,
    reverse=True,
)
_UNIT = re.compile(r"[(\[]\s*(.?V|volts?|a\.?u\.?|LSB)\s*[)\]]|(?<=\d)[_ ]V$", re.IGNORECASE)


@dataclass(frozen=True)
class Meaning:
    role: str | None  # "rx" or "tx"
    certainty: int  # 2 for a bare `rx` or `symbols`, 1 for `rx_first_try`, 0 without a role
    family: tuple[str, ...]  # the words that the rails of one signal share
    polarisation: int | None
    quadrature: int | None


def is_rail(name: str) -> bool:
    """Whether the name gives a polarisation, or a rail of one."""
    return meaning_of(name).polarisation is not None


def meaning_of(name: str) -> Meaning:
    words = _words(_UNIT.sub("", name))
    polarisation, words = _take(words, _POLARISATIONS)
    quadrature, words = _take(words, _QUADRATURES)
    if polarisation is None and quadrature is not None:  # I1, Q1, I2, Q2
        polarisation, words = _take(words, {"1": 0, "2": 1})
    elif polarisation is None and (channel := _scope_channel(words)):
        polarisation, quadrature = divmod(int(channel) - 1, 2)
        words = [word for word in words if word != channel]
    roles = [_ROLES[word] for word in words if word in _ROLES]
    are_symbols = not set(words).isdisjoint(_SYMBOLS)
    role = roles[-1] if roles else "tx" if are_symbols else None
    # Received symbols are what a receiver made of the samples.
    is_bare = all(word in _WORDS for word in words) and not (role == "rx" and are_symbols)
    certainty = 1 + is_bare if role else 0
    return Meaning(role, certainty, tuple(words), polarisation, quadrature)


def _words(name: str) -> list[str]:
    words = []
    for run in re.findall(r"[^\W\d_]+|\d+", name):
        pieces = [run] if _known_words(run.lower()) else re.split(r"(?<=[a-z])(?=[A-Z])", run)
        for piece in pieces:
            words += _known_words(piece.lower()) or [piece.lower()]
    return words


def _known_words(text: str) -> list[str] | None:
    """`rxxi` as rx, x, i; None unless all of it is known."""
    if not text or len(text) > 24:
        return None if text else []
    for word in _WORDS:
        if text.startswith(word) and (rest := _known_words(text[len(word) :])) is not None:
            return [word, *rest]
    return None


def _take(words: list[str], meanings: dict[str, int]) -> tuple[int | None, list[str]]:
    """The one meaning among the words, and the other words. Both, as in `iq`, say nothing."""
    found = {meanings[word] for word in words if word in meanings}
    if len(found) != 1:
        return None, words
    return found.pop(), [word for word in words if word not in meanings]


def _scope_channel(words: list[str]) -> str | None:
    pairs = itertools.pairwise(words)
    return next((n for word, n in pairs if word in _CHANNELS and n in ("1", "2", "3", "4")), None)
