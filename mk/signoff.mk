.PHONY: signoff

# A small cell library that Debian ships.
OSU018 ?= /usr/share/qflow/tech/osu018/osu018_stdcells.lib

# The checks that need more than pip, and the slower proofs. A missing tool fails it.
signoff: $(VENV)/.test $(if $(CONDA),$(TOOLS)/.installed)
	$(call need,sta,opensta)
	@test -f "$(OSU018)" || { echo "$(OSU018) is missing: install it (Debian, Ubuntu:" \
	  "sudo apt-get install qflow-tech-osu018), or name a copy with OSU018=FILE" >&2; exit 2; }
	@$(WITH_TOOLS) command -v "$${CBESSFM_IVERILOG:-iverilog}" >/dev/null || { echo "iverilog is" \
	  "missing: install it (Debian, Ubuntu: sudo apt-get install iverilog)" >&2; exit 2; }
	@$(WITH_TOOLS) set -x; OSU018="$(OSU018)" $(BIN)/pytest -n auto tests/signoff/check_*.py
