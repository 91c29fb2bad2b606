# The tutorial's Python, with pandas and pyarrow from conda-forge.

ifneq ($(checkout),)

.PHONY: python test-python

MICROMAMBA ?= micromamba
python_env := .tools/python

python:
	@$(in_root) test -e $(python_env)/.made || { \
		command -v $(MICROMAMBA) >/dev/null || { echo 'test-python needs micromamba on PATH, or MICROMAMBA=PROGRAM' >&2; exit 1; }; \
		rm -rf $(python_env) && $(MICROMAMBA) create --yes --quiet --prefix "$$PWD/$(python_env)" --override-channels --channel conda-forge python pandas pyarrow && \
		touch $(python_env)/.made; }

test-python: python ## run and lint the tutorial's study in Python, after installing pandas and pyarrow into .tools/ (needs micromamba, flake8 and mypy)
	$(in_root) CGO_ENABLED=0 $(GO) test ./pipeline -count=1 -run TestStudyFromPython -python "$$PWD/$(python_env)/bin/python3"

endif
