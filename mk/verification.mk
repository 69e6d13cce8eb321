.PHONY: $(addprefix report-rtl-,paper line-rate timing lanes loading coverage mutation)

report-rtl-paper: tools $(VENV)/.all
	$(BIN)/python benchmarks/rtl_paper.py "$(CAPTURES)/paper-test.npz" reports/rtl-paper.md

report-rtl-line-rate: tools $(VENV)/.all
	$(BIN)/python benchmarks/rtl_line_rate.py "$(CAPTURES)/paper-test.npz" reports/rtl-line-rate.md

report-rtl-timing: tools $(VENV)/.all
	$(BIN)/python benchmarks/rtl_timing.py reports/rtl-timing.md

report-rtl-lanes: tools $(VENV)/.all
	$(BIN)/python benchmarks/rtl_lanes.py reports/rtl-lanes.md

report-rtl-loading: tools $(VENV)/.all
	$(BIN)/python benchmarks/rtl_loading.py reports/rtl-loading.md

report-rtl-coverage: tools $(VENV)/.all
	PYTHONPATH=tests $(BIN)/python benchmarks/rtl_coverage.py reports/rtl-coverage.md

report-rtl-mutation: tools $(VENV)/.all
	PYTHONPATH=tests $(BIN)/python benchmarks/rtl_mutation.py reports/rtl-mutation.md
