"""Compares the predicted penalty with bit-true runs of random designs."""

import argparse
import random
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from cbessfm import Design, FixedModel, GoldenModel
from cbessfm.design.bits import BLOCK_ROUNDING_KEYS, ROUNDINGS
from cbessfm.explore.noise import measure_phase_response, predict_penalty_db
from cbessfm.link import measure, open_capture
from cbessfm.support.files import write_text

LOSS_LIMIT_DB = 0.5
SYMBOLS = 1 << 17
WIDTHS = {
    "input": (7, 12),
    "data": (11, 16),
    "twiddle": (8, 14),
    "gvd": (5, 13),
    "intensity": (6, 12),
    "mimo": (5, 12),
    "mimo_twiddle": (6, 12),
    "phase": (6, 12),
    "lut": (8, 14),
    "output": (7, 13),
}


def random_designs(seed: int) -> Iterator[Design]:
    rng = random.Random(seed)
    while True:
        preset = rng.choice(["paper", "paper", "single-span"])
        steps = rng.choice([0, 1, 3, 5, 15, 15, 30] if preset == "paper" else [1, 2, 4, 10])
        values: dict[str, Any] = {f"bits.{k}": rng.randint(*span) for k, span in WIDTHS.items()}
        values |= {
            "dbp.steps": steps,
            "dbp.subbands": rng.choice([1, 2, 2, 4, 8]),
            "dbp.block": rng.choice([4096, 8192, 16384]),
            "dbp.splitting_ratio": "auto",
            "bits.headroom": round(rng.uniform(4, 7.5), 1),
            "bits.rounding": rng.choice(ROUNDINGS),
            f"bits.{rng.choice(BLOCK_ROUNDING_KEYS)}": rng.choice(ROUNDINGS),
            "bits.stage_extra": [0] * rng.randint(1, 8) + [rng.randint(0, 2)],
            "bits.cancel_gvd_error": rng.random() < 0.8,
            "bits.cancel_twiddle_error": rng.random() < 0.8,
        }
        # One wrapped word costs tenths of a dB, so with less headroom the penalty is a lottery.
        if values["bits.headroom"] >= 7:
            values["bits.overflow"] = rng.choice(["saturate", "wrap"])
        if steps and rng.random() < 0.3:
            word = rng.choice(["data", "twiddle", "gvd", "phase"])
            values[f"bits.step.{rng.randrange(steps)}.{word}"] = rng.randint(*WIDTHS[word])
        yield Design.load(preset, values)


def penalties_db(design: Design) -> tuple[float, float]:
    """Return the predicted and the measured penalty on the preset's capture."""
    design, capture = open_capture(design, None)
    assert capture.tx is not None
    # The capture is periodic. Each repeat meets the frames at another place, which averages out
    # the chance likeness between a rounding bias and the link's own phase noise.
    rx, tx = (np.tile(x, SYMBOLS // capture.tx.shape[1]) for x in (capture.rx, capture.tx))
    golden_db = measure(design, GoldenModel(design)(rx), tx).snr_db
    fixed_db = measure(design, FixedModel(design)(rx), tx).snr_db
    response = measure_phase_response(design, capture)
    return predict_penalty_db(design, golden_db, response), golden_db - fixed_db


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--designs", type=int, default=50)
    parser.add_argument("--seed", type=int, default=3)
    parser.add_argument("-o", "--output", type=Path, required=True)
    args = parser.parse_args()

    rows, shares, drawn = [], [], 0
    for design in random_designs(args.seed):
        predicted, measured = penalties_db(design)
        drawn += 1
        if measured >= LOSS_LIMIT_DB:
            continue
        shares.append(abs(predicted - measured) / max(0.02, 0.2 * measured))
        dbp, bits = design.dbp, design.bits
        widths = " ".join(str(getattr(bits, word)) for word in WIDTHS)
        rows.append(
            f"| {design.preset} | {dbp.steps} | {dbp.subbands} | {dbp.block} | {widths} | "
            f"{bits.headroom} | {bits.rounding} | {predicted:.3f} | {measured:.3f} | "
            f"{shares[-1]:.2f} |"
        )
        if len(rows) == args.designs:
            break
    inside = sum(share <= 1 for share in shares)
    summary = (
        f"{inside} of {len(rows)} random designs that lose under {LOSS_LIMIT_DB} dB "
        f"({drawn} drawn, seed {args.seed}) are predicted within 0.02 dB or 20%, whichever is "
        f"larger. The largest error is {max(shares):.2f} of that tolerance."
    )
    lines = [
        "# Predicted against measured penalty",
        "",
        f"Made by `make report-prediction` on the bundled captures, repeated to {SYMBOLS} symbols.",
        summary,
        "",
        f"Widths are in the order {', '.join(WIDTHS)}. Each design also draws a block's rounding, "
        "`stage_extra`, the table options and at times one step's width; `wrap` is drawn only "
        "with a headroom of 7 or more.",
        "",
        "| Link | Steps | Subbands | Block | Widths | Headroom | Rounding | Predicted, dB "
        "| Measured, dB | Error over tolerance |",
        "|---" * 10 + "|",
        *rows,
    ]
    write_text(args.output, "\n".join(lines) + "\n")
    print(summary)


if __name__ == "__main__":
    main()
