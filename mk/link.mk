BUNDLED := model/cbessfm/captures/bundled
PEER := build/peer
# Recordings from Scripts/data in the source package of QAMpy, with their file of symbols.
RECORDINGS ?= ../shared/recordings

.PHONY: captures report-fibre report-fibre-steps report-receiver report-recording

# Remakes the capture that each preset bundles.
captures: $(VENV)/.core
	$(CBESSFM) simulate small --symbols 4096 --seed 1 -o $(BUNDLED)/small.npz
	$(CBESSFM) simulate single-span --symbols 16384 --seed 1 -o $(BUNDLED)/single-span.npz
	$(CBESSFM) simulate paper --symbols 32768 --seed 1 -o $(BUNDLED)/paper.npz

report-fibre: $(VENV)/.core $(PEER)/.installed
	$(SCRIPT) benchmarks/fibre_peer.py $(PEER)/bin/python reports/fibre-peer.md

report-fibre-steps: $(VENV)/.core
	$(SCRIPT) reports/scripts/fibre_steps.py reports/fibre-steps.md

report-receiver: $(VENV)/.core
	$(SCRIPT) reports/scripts/receiver.py "$(CAPTURES)" reports/receiver.md

report-recording: $(VENV)/.core
	$(SCRIPT) benchmarks/recording.py "$(RECORDINGS)" reports/recording.md

# OptiCommPy is under the GPL, so it stays out of the project's environment.
$(PEER)/.installed:
	$(PYTHON) -m venv $(PEER)
	$(PEER)/bin/pip install --quiet OptiCommPy==0.11.0
	@touch $@
