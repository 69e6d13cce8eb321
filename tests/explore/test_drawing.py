"""Plots neither follow the user's matplotlib settings nor take results with them."""

import os
import subprocess
import sys

import matplotlib

from command_line import cbessfm

SWEEP = ["sweep", "small", "--vary", "dbp.steps=1,2", "--model", "golden", "--workers", "1", "-o"]
HOSTILE = """
text.usetex: True
savefig.bbox: tight
savefig.dpi: 20
axes.facecolor: black
font.family: No Such Font
backend: TkAgg
"""


def test_the_user_s_backend_and_style_change_no_plot(tmp_path):
    with matplotlib.rc_context({"font.size": 30}):
        assert cbessfm(*SWEEP, tmp_path / "plain").status == 0
        assert matplotlib.rcParams["font.size"] == 30
    (tmp_path / "matplotlibrc").write_text(HOSTILE)
    environment = os.environ | {"MPLBACKEND": "a-backend-of-another-environment"}
    command = [sys.executable, "-m", "cbessfm", *SWEEP, "styled"]
    subprocess.run(command, cwd=tmp_path, env=environment, check=True, capture_output=True)
    plain, styled = ((tmp_path / name / "sweep.png").read_bytes() for name in ("plain", "styled"))
    assert plain == styled


def test_a_failed_plot_loses_no_result_and_leaves_no_older_plot(tmp_path, monkeypatch):
    def fail(figure):
        raise RuntimeError("no fonts")

    monkeypatch.setattr("cbessfm.explore.plot_style.png", fail)
    (tmp_path / "sweep.png").write_text("an earlier sweep's")
    answer = cbessfm(*SWEEP, tmp_path)
    assert answer.status == 0 and "could not be drawn: RuntimeError: no fonts" in answer.err
    assert {path.name for path in tmp_path.glob("*.*")} == {"sweep.csv", "report.html"}
    assert len((tmp_path / "sweep.csv").read_text().splitlines()) == 3
    answer = cbessfm("run", "small", "--plot", tmp_path / "budget.png")
    assert answer.status == 0 and "SNR" in answer.out and "wrote" not in answer.out
