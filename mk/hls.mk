.PHONY: report-hls

report-hls: tools $(VENV)/.all
	$(SCRIPT) reports/scripts/hls_paper.py "$(CAPTURES)/paper-test.npz" reports/hls-paper.md
