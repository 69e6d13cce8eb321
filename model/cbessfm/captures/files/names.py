"""What the name of an array or column says about it."""

import itertools
import re
from dataclasses import dataclass

CERTAIN = 3

_ROLES = {
    **dict.fromkeys(("rx", "recv", "received", "rcv"), "rx"),
    **dict.fromkeys(("tx", "sent", "transmitted", "ref", "reference"), "tx"),
}
_SYMBOLS = ("symbols", "symbol", "symbs", "symb", "syms", "sym")
_POLARISATIONS = {"x": 0, "ex": 0, "h": 0, "y": 1, "ey": 1, "v": 1}
_QUADRATURES = {"i": 0, "re": 0, "real": 0, "q": 1, "im": 1, "imag": 1}
_CHANNELS = ("channel", "chan", "ch", "c")
_WAVEFORMS = ("signal", "sig", "samples", "waveforms", "waveform")
_NEUTRAL = (*_WAVEFORMS, "data", "array", "pol")
_WORDS = sorted(
    [*_ROLES, *_SYMBOLS, *_POLARISATIONS, *_QUADRATURES, *_CHANNELS, *_NEUTRAL],
    key=len,
    reverse=True,
)
_VOLTS = re.compile(r"[(\[]\s*(.?V|volts?|a\.?u\.?|LSB)\s*[)\]]|(?<=\d)[_ ]V$", re.IGNORECASE)
_UNIT = re.compile(
    r"[\s_(\[]+(?:([kmg])(?:hz|sa?/s|sa?ps)|([muµμnp]?)[sv]|hz)[)\]]?$", re.IGNORECASE
)
_MULTIPLES = {"k": 1e3, "m": 1e6, "g": 1e9}
_FRACTIONS = {"m": 1e-3, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "n": 1e-9, "p": 1e-12}


@dataclass(frozen=True)
class Meaning:
    """What an array holds, as far as its name tells."""

    role: str | None  # "rx" or "tx"
    certainty: int  # CERTAIN for `rx`, 2 for `sigTx`, 1 for `rx_first_try`, 0 without a role
    family: tuple[str, ...]  # the words that the rails of one signal share
    polarisation: int | None
    quadrature: int | None


def is_rail(name: str) -> bool:
    """Tells whether the name gives a polarisation, or a rail of one."""
    return meaning_of(name).polarisation is not None


def names_a_quadrature(name: str) -> bool:
    """Tells whether the name spells out I or Q. A channel's number does not count."""
    return _take(_words(name), _QUADRATURES)[0] is not None


def is_bare_rail(name: str) -> bool:
    """Tells whether the name gives a rail and nothing else: `Channel 1` does, `Y units` not."""
    return is_rail(name) and all(word in _WORDS for word in meaning_of(name).family)


def split_unit(name: str) -> tuple[str, float]:
    """Splits a name such as `Time (ns)` into the bare name and the factor to SI units."""
    if not (unit := _UNIT.search(name)):
        return name, 1.0
    factor = _MULTIPLES[unit[1].lower()] if unit[1] else _FRACTIONS.get((unit[2] or "").lower(), 1)
    return name[: unit.start()], factor


def meaning_of(name: str, *, is_one_rail: bool = False) -> Meaning:
    """Interprets a name. With `is_one_rail`, the channel in `CH1/y` counts and the y does not."""
    all_words = _words(_VOLTS.sub("", name))
    polarisation, words = _take(all_words, _POLARISATIONS)
    quadrature, words = _take(words, _QUADRATURES)
    channels = _channels(all_words)
    is_whole = polarisation is not None and quadrature is not None
    if polarisation is None and quadrature is not None:  # I1, Q1, I2, Q2
        polarisation, words = _take(words, {"1": 0, "2": 1})
    elif channels and (polarisation is None or (is_one_rail and not is_whole)):
        channel = all_words[channels[0]]
        polarisation, quadrature = divmod(int(channel) - 1, 2)
        words = [w for place, w in enumerate(all_words) if place not in channels or w != channel]
    roles = [_ROLES[word] for word in words if word in _ROLES]
    are_symbols = not set(words).isdisjoint(_SYMBOLS)
    role = roles[-1] if roles else "tx" if are_symbols else None
    # "Received symbols" are a receiver's output, so they are not certain to be the samples.
    is_bare = all(word in _WORDS for word in words) and not (role == "rx" and are_symbols)
    is_sent_waveform = role == "tx" and not are_symbols and not set(words).isdisjoint(_WAVEFORMS)
    if not role:
        certainty = 0
    elif not is_bare:
        certainty = 1
    else:
        certainty = CERTAIN - 1 if is_sent_waveform else CERTAIN
    return Meaning(role, certainty, tuple(words), polarisation, quadrature)


def _words(name: str) -> list[str]:
    words = []
    for run in re.findall(r"[^\W\d_]+|\d+", name):
        pieces = [run] if _known_words(run.lower()) else re.split(r"(?<=[a-z])(?=[A-Z])", run)
        for piece in pieces:
            words += _known_words(piece.lower()) or [piece.lower()]
    return words


def _known_words(text: str) -> list[str] | None:
    """Splits `rxxi` into rx, x and i. Returns None unless every part is a known word."""
    if not text or len(text) > 24:
        return None if text else []
    for word in _WORDS:
        if text.startswith(word) and (rest := _known_words(text[len(word) :])) is not None:
            return [word, *rest]
    return None


def _take(words: list[str], meanings: dict[str, int]) -> tuple[int | None, list[str]]:
    """Returns the words' one meaning and the other words. Two meanings, as in `iq`, give None."""
    found = {meanings[word] for word in words if word in meanings}
    if len(found) != 1:
        return None, words
    return found.pop(), [word for word in words if word not in meanings]


def _channels(words: list[str]) -> list[int]:
    """Finds the words that are the number of an oscilloscope's channel, 1 to 4."""
    pairs = enumerate(itertools.pairwise(words), start=1)
    return [at for at, (word, n) in pairs if word in _CHANNELS and n in ("1", "2", "3", "4")]
