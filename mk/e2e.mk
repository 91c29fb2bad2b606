# Tests against other people's programs. Each is a module of its own, so that sigplay does not depend on them.

ifneq ($(checkout),)

.PHONY: test-duckdb test-browser

e2e = bin=$$(cd $(call quote,$(BIN)) && pwd) && cd $(call quote,$(root)e2e/$1) && $2 $(GO) test -count=1 . -bin "$$bin"

test-duckdb: programs ## run views.sql and the queries of docs/queries.md in DuckDB (needs a C compiler)
	$(call e2e,duckdb,CGO_ENABLED=1)

test-browser: programs ## open reports in headless Chromium; SHOTS=DIR keeps screenshots
	$(call e2e,browser,CGO_ENABLED=0) $(if $(SHOTS),-shots $(call quote,$(abspath $(SHOTS))))

endif
