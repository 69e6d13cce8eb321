.PHONY: report-fpga report-fpga-line-rate report-cost report-line-rate line-rate-preset fit-cost

# Every run of Yosys and nextpnr is cached, so these resume, and redo only what has changed.
report-fpga: $(VENV)/.all
	$(BIN)/python benchmarks/synth_fpga.py reports/synthesis-fpga.md

report-fpga-line-rate: $(VENV)/.all
	$(BIN)/python benchmarks/synth_line_rate.py reports/synthesis-line-rate.md

report-cost: $(VENV)/.all
	$(BIN)/python benchmarks/cost_check.py reports/cost-model.md

report-line-rate: $(VENV)/.all
	$(BIN)/python benchmarks/line_rate.py reports/line-rate.md

line-rate-preset: $(VENV)/.all
	$(BIN)/python benchmarks/line_rate_preset.py "$(CAPTURES)/paper-train.npz" \
	  model/cbessfm/design/presets/line-rate.toml

# Prints the cost model's constants, fitted to the present RTL.
fit-cost: $(VENV)/.all
	$(BIN)/python benchmarks/cost_fit.py
