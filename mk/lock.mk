# Makes constraints.txt, the versions that CI installs. It keeps those that still suit
# pyproject.toml; `make lock UV_FLAGS=--upgrade` takes the newest. Other Pythons ignore every line.
LOCKED_PYTHON := 3.11

.PHONY: lock
lock: | $(BIN)/pip
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip compile pyproject.toml --extra test --python-version $(LOCKED_PYTHON) --quiet \
	  --no-header --no-annotate --output-file constraints.txt $(UV_FLAGS)
	perl -pi -e 's/$$/ ; python_version == "$(LOCKED_PYTHON)"/;' \
	  -e 'print "# The versions that CI installs. Written by make lock.\n" if $$. == 1' constraints.txt
