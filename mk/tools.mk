# conda-forge's Verilator, Yosys and Icarus, where something can install them. With
# `make CONDA_PROGRAM=` the tools are those on PATH, or else the copies from PyPI.
CONDA_PROGRAM ?= $(firstword $(foreach name,micromamba mamba conda,$(shell command -v $(name))))
TOOLS ?= .tools

# A prefix for commands. It looks when it runs, since the install may have failed.
WITH_TOOLS = $(if $(CONDA_PROGRAM),bin="$$(cd "$(TOOLS)/bin" 2>/dev/null && pwd)"; \
  if [ -f "$(TOOLS)/.installed" ]; then export PATH="$$PATH:$$bin" \
    CBESSFM_VERILATOR="$${CBESSFM_VERILATOR:-$$bin/verilator}" \
    CBESSFM_YOSYS="$${CBESSFM_YOSYS:-$$bin/yosys}" \
    CBESSFM_IVERILOG="$${CBESSFM_IVERILOG:-$$bin/iverilog}"; fi;)

test test-long: $(if $(CONDA_PROGRAM),$(TOOLS)/.installed)

# Only an environment is ever removed.
$(TOOLS)/.installed: environment.yml
	@[ ! -d "$(TOOLS)/conda-meta" ] || rm -rf "$(TOOLS)"
	@echo "installing the tools of environment.yml in $(TOOLS)"
	@CONDA_ALWAYS_YES=true MAMBA_ALWAYS_YES=true "$(CONDA_PROGRAM)" env create --quiet \
	    --prefix "$$(mkdir -p "$(dir $(TOOLS))" && cd "$(dir $(TOOLS))" && pwd)/$(notdir $(TOOLS))" \
	    --file environment.yml </dev/null \
	  && "$(TOOLS)/bin/verilator" --version && touch $@ \
	  || echo "that failed, so the tools on PATH or from PyPI are used" >&2
