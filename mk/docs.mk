.PHONY: docs pictures

# The manual, the reports and the API reference as a site. A broken link fails it.
docs: $(VENV)/.docs
	$(BIN)/sphinx-build --quiet --fresh-env --fail-on-warning --conf-dir docs . build/docs
	@echo "Open build/docs/README.html."

pictures: $(VENV)/.core
	$(BIN)/python docs/draw_datapath.py docs

$(VENV)/.docs: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[docs]'
	@touch $@
