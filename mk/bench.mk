# Targets for a checkout: the benchmarks, and the checks of their Python baselines.

ifneq ($(checkout),)

.PHONY: bench lint-python

# PEERS is relative to where make runs, so the driver runs there too.
bench: programs ## time sigplay beside PyTorch and OpenBLAS: BENCH= (run answer shooting gemm avx2 signature overhead scale; accuracy dimension games events) PYTHON= PEERS= PRESET=quick
	@$(in_root) CGO_ENABLED=0 $(GO) build -buildvcs=false -o .tools/bench ./bench
	@exec $(call quote,$(root).tools/bench) --root=$(call quote,$(root).) --bin=$(call quote,$(BIN)) \
		--go=$(call quote,$(GO)) --make=$(call quote,$(bench_make)) --python=$(call quote,$(value PYTHON)) \
		--peers=$(call quote,$(call as_path,$(value PEERS))) --preset=$(call quote,$(PRESET)) --parts=$(call quote,$(value BENCH))

# A recipe that names MAKE itself would run under make -n.
bench_make = $(MAKE)

ifneq ($(filter lint,$(MAKECMDGOALS)),)
lint: $(shell command -v flake8 >/dev/null && command -v mypy >/dev/null && echo lint-python)
endif

lint-python: ## run flake8 and mypy on bench/; lint does so too when both are installed
	$(in_root) cd bench && flake8 . && mypy --cache-dir=../.tools/mypy .

endif
