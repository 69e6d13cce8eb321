"""Lists published figures, and the settings of ours that they are compared with.

The gains are those of Civelli, Jana, Forestieri and Secondini (arXiv 2409.14489). The SNRs are
from the results in Dario Cellini's repository cellinidario/l_essfm, commit 871b3335.
"""

from collections.abc import Iterator

from cbessfm.explore.studies.plan import FEW_STEPS, MAIN, SINGLE, STEPS
from cbessfm.explore.studies.settings import (
    HIGH_RATE,
    Setting,
    analytic,
    best_ratio,
    edc,
    ideal,
    ossfm,
    per_step,
    symmetric,
)

# What is compared, the better and the worse setting, and the paper's gain in dB.
GAINS = (
    ("CB-ESSFM over dispersion compensation, 1 step", best_ratio(MAIN, 1), edc(MAIN), 0.34),
    ("CB-ESSFM over dispersion compensation, 3 steps", best_ratio(MAIN, 3), edc(MAIN), 0.55),
    ("CB-ESSFM over dispersion compensation, 5 steps", best_ratio(MAIN, 5), edc(MAIN), 0.7),
    ("CB-ESSFM over dispersion compensation, 15 steps", best_ratio(MAIN, 15), edc(MAIN), 1.0),
    ("CB-ESSFM over ESSFM, 15 steps", best_ratio(MAIN, 15), symmetric(MAIN, 15), 0.4),
    ("CB-ESSFM over OSSFM, 15 steps", best_ratio(MAIN, 15), ossfm(MAIN, 15), 0.9),
    (
        "Two subbands over one band, 15 steps, ratio 0.5",
        symmetric(MAIN, 15, subbands=2),
        symmetric(MAIN, 15),
        0.1,
    ),
    (
        "Best ratio over 0.5, 15 steps, two subbands",
        best_ratio(MAIN, 15),
        symmetric(MAIN, 15, subbands=2),
        0.3,
    ),
)
RATIOS = ((best_ratio(MAIN, 15), 0.12), (best_ratio(MAIN, 30), 0.22))

_OSSFM = {1: 17.571, 3: 17.572, 5: 17.588, 15: 17.625, 150: 18.259}
_SYMMETRIC = dict(zip(STEPS, (17.771, 17.910, 17.977, 18.084, 18.252, 18.627), strict=True))
_BEST_RATIO = dict(zip(STEPS, (17.789, 17.967, 18.082, 18.445, 18.443, 18.634), strict=True))
_LEARNED = {1: 17.789, 3: 17.965, 5: 18.081, 15: 18.442, 30: 18.561}
_SINGLE_BEST_RATIO = {1: 18.557, 2: 18.558, 4: 18.584, 10: 18.722}
_SINGLE_LEARNED = {1: 18.558, 2: 18.724, 4: 18.850, 10: 18.942}

_ONE_BAND = "L-ESSFM; ours per step, one band"
_TWO_BANDS = "L-ESSFM; ours per step, two subbands"
# The method, our setting and the published SNR in dB. Each link starts with its baseline.
SNRS = {
    MAIN: (
        ("dispersion compensation", edc(MAIN), 17.571),
        *(("OSSFM", ossfm(MAIN, n), snr) for n, snr in _OSSFM.items()),
        *(("ESSFM, ratio 0.5", symmetric(MAIN, n), snr) for n, snr in _SYMMETRIC.items()),
        *(
            ("ESSFM, best ratio", best_ratio(MAIN, n, subbands=1), snr)
            for n, snr in _BEST_RATIO.items()
        ),
        *((_ONE_BAND, per_step(MAIN, n, 1), snr) for n, snr in _LEARNED.items()),
        (_TWO_BANDS, per_step(MAIN, 30, 2), _LEARNED[30]),
        ("ideal DBP", ideal(MAIN), 18.645),
        ("ideal DBP, 2 samples a symbol", ideal(MAIN, HIGH_RATE), 18.914),
    ),
    SINGLE: (
        ("dispersion compensation", edc(SINGLE), 18.018),
        *(
            ("ESSFM, best ratio", best_ratio(SINGLE, n, subbands=1), snr)
            for n, snr in _SINGLE_BEST_RATIO.items()
        ),
        *((_ONE_BAND, per_step(SINGLE, n, 1), snr) for n, snr in _SINGLE_LEARNED.items()),
        *((_TWO_BANDS, per_step(SINGLE, n, 2), snr) for n, snr in _SINGLE_LEARNED.items()),
    ),
}

# Analytic and trained coefficients for the same steps; the paper draws those of 5 steps.
COEFFICIENTS = {n: (analytic(MAIN, n, 2, 0.5), symmetric(MAIN, n, subbands=2)) for n in FEW_STEPS}


def settings() -> Iterator[Setting]:
    for _, better, worse, _ in GAINS:
        yield from (better, worse)
    yield from (setting for setting, _ in RATIOS)
    yield from (setting for rows in SNRS.values() for _, setting, _ in rows)
    yield from (setting for pair in COEFFICIENTS.values() for setting in pair)
