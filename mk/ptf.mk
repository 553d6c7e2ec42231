.PHONY: ptf lint-python

SUITES += ptf
PYTHON ?= python3
SWITCH ?= embedded
VENV := build/venv

ptf: $(VENV)/requirements.txt $(if $(filter embedded,$(SWITCH)),$(if $(P4CTL),,build)) ## Run the packet tests; SWITCH=bmv2 uses BMv2, and TESTS="rio edge.Limiter" picks some
	SWITCH=$(SWITCH) P4CTL="$(or $(P4CTL),./p4ctl)" $(VENV)/bin/python ptf/run.py $(TESTS)

lint: lint-python

lint-python: $(VENV)/requirements-lint.txt
	$(VENV)/bin/ruff format --diff
	$(VENV)/bin/ruff check
	$(VENV)/bin/mypy

# The copy of a list records that all of it has been installed.
$(VENV)/requirements.txt: ptf/requirements.txt
	$(PYTHON) -m venv --clear $(VENV)
	$(VENV)/bin/python -m pip install --quiet --disable-pip-version-check --no-deps -r $<
	cp $< $@

$(VENV)/requirements-lint.txt: ptf/requirements-lint.txt $(VENV)/requirements.txt
	$(VENV)/bin/python -m pip install --quiet --disable-pip-version-check --no-deps -r $<
	cp $< $@
