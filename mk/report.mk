# SWEEP_FLAGS takes --workers N, --scheduler ADDRESS or --fresh.
.PHONY: report report-opticommpy report-sweep-scale

# How many bits does each word need? One word narrows at a time while the others stay wide.
report: $(VENV)/.core
	$(CBESSFM) sweep paper --set bits.all=16 --each -o reports $(SWEEP_FLAGS) \
	  --vary bits.all=9..15 --vary bits.data=9..15 --vary bits.twiddle=6..12 \
	  --vary bits.input=5..11 --vary bits.output=5..11 --vary bits.lut=5..11 \
	  --vary bits.gvd=4..10 --vary bits.phase=4..10 --vary bits.intensity=4..9 \
	  --vary bits.mimo_twiddle=4..9 --vary bits.mimo=4..7
	@echo "Open reports/report.html, or see the main plot in reports/sweep.png."

report-opticommpy: $(VENV)/.core
	$(CBESSFM) sweep examples/opticommpy-10x80km.toml "$(CAPTURES)/opticommpy-10x80km.npz" \
	  --vary bits.data=10..17 --vary bits.twiddle=7,8,9,12 -o reports/opticommpy $(SWEEP_FLAGS)

report-sweep-scale: $(VENV)/.bench
	$(SCRIPT) benchmarks/sweep_scale.py reports/sweep-scale.md
