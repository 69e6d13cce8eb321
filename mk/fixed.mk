.PHONY: report-speed report-prediction report-search long-haul-preset report-network

report-speed: $(VENV)/.bench
	$(SCRIPT) benchmarks/speed.py reports/speed.md

report-prediction: $(VENV)/.core
	$(SCRIPT) reports/scripts/prediction.py -o reports/prediction.md

report-search: $(VENV)/.all
	$(SCRIPT) reports/scripts/word_lengths.py "$(CAPTURES)" reports

long-haul-preset: $(VENV)/.all
	$(SCRIPT) reports/scripts/long_haul_preset.py build/long-haul \
	  model/cbessfm/design/presets/long-haul.toml

report-network: $(VENV)/.all
	$(SCRIPT) reports/scripts/network.py "$(CAPTURES)" reports/network.md
