import re

from cbessfm import Design
from cbessfm.fixed import build_plan
from manual import ROOT


def test_the_manual_lists_the_formats_of_the_paper_s_transforms():
    page = (ROOT / "docs" / "datapath.md").read_text()
    plan = build_plan(Design.load("paper"))
    step = plan.steps[0]
    transforms = {
        "fft": plan.fft,
        "step ifft": step.ifft,
        "mimo fft": step.nlpr.mimo.fft,
        "mimo ifft": step.nlpr.mimo.ifft,
        "step fft": step.fft,
        "ifft": plan.ifft,
    }
    for name, transform in transforms.items():
        first, last = re.search(rf"^{name} +(S.*)\.\.\.(.*)$", page, re.M).groups()
        formats = [transform.input, *(stage.cast.out for stage in transform.stages)]
        chain = " -> ".join(map(str, formats))
        assert chain.startswith(first) and chain.endswith(last), f"{name}: {chain}"
