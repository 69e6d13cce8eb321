.PHONY: report-speed report-prediction report-search

report-speed: $(VENV)/.bench
	$(SCRIPT) benchmarks/speed.py reports/speed.md

report-prediction: $(VENV)/.core
	$(SCRIPT) reports/scripts/prediction.py -o reports/prediction.md

report-search: $(VENV)/.all
	$(SCRIPT) reports/scripts/word_lengths.py "$(CAPTURES)" reports
