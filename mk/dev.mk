# Targets for a checkout: build, test and lint.

ifneq ($(checkout),)

.PHONY: build test test-purego test-race test-full calibration test-kill linter lint generated stored-run clean

GO ?= go
GOLANGCI_LINT_VERSION := v2.15.0
GOLANGCI_LINT ?= .tools/golangci-lint-$(GOLANGCI_LINT_VERSION)/golangci-lint
KILLS ?= 200

in_root := cd $(call quote,$(root).) &&
names := simulate sigfeat fitm deepbsde evaluate
ldflags = -s -w $(if $(VERSION),-X sigplay/pipeline/internal/stage/command.version=$(VERSION))
go_tags := -tags urfave_cli_no_docs
go_build = CGO_ENABLED=0 $(GO) build -buildvcs=false $(go_tags) -ldflags '$(ldflags)'

# Directories are listed so that a deleted source counts as a change.
sources := $(addprefix $(escaped_root),go.mod go.sum mk/dev.mk $(shell $(in_root) \
	find cmd pipeline problems -name testdata -prune -o ! -name '*_test.go' ! -name '.*' ! -name '*[!A-Za-z0-9_.-]*' -print))
missing := $(strip $(foreach name,$(names),$(if $(wildcard $(escaped_root)bin/$(name)),,$(name))))

# The stamp is dated before the build, so that an edit during it is not missed.
$(escaped_root)bin/.built: $(sources) $(if $(missing)$(VERSION),FORCE)
	@echo 'building the programs into $(root)bin/' >&2
	@$(in_root) mkdir -p bin && touch bin/.building.$$$$ && \
		$(go_build) -o bin/ $(addprefix ./cmd/,$(names)) && \
		mv bin/.building.$$$$ bin/.built || { rm -f bin/.building.$$$$; exit 1; }

build: $(escaped_root)bin/.built ## build the five programs into bin/

# BIN=DIR on the command line names programs that are built already.
ifneq ($(origin BIN),command line)
programs: build
endif

test: ## run the tests
	$(in_root) CGO_ENABLED=0 $(GO) test -timeout 30m ./...

# Every package below pipeline/; the scripts in pipeline/ itself run the ordinary build.
numerical = $$($(GO) list ./pipeline/... | grep -v '^sigplay/pipeline$$')

test-purego: ## run the numerical tests without assembly
	$(in_root) CGO_ENABLED=0 $(GO) test -short -tags purego $(numerical)

test-race: ## run the numerical tests under the race detector (needs a C compiler)
	$(in_root) CGO_ENABLED=1 $(GO) test -short -race $(numerical)

full_test = $(in_root) CGO_ENABLED=0 $(GO) test ./pipeline/internal/solve/play -count=1 -timeout 8h -v -full

test-full: ## solve the problems with known answers at their default sizes (several hours)
	$(full_test) -run 'ClosedForms|ShootingTakes|Gallery|HJB|TestKernel|Flocking|KnownCosts|TestGames|Relatives|Random|Fifty|ManyDimensions|Hard|FirstWritten|Calibration|RangesOf|OverRanges|WarmStartTakes|KnownValues|DenHaan|WealthIn'

calibration: ## judge the games and the estimates of their errors, and draw docs/calibration.svg (half an hour)
	$(full_test) -run Calibration -figure "$$PWD/docs/calibration.svg"

test-kill: ## kill runs at KILLS (200) random moments, and check that they resume to the same bytes
	$(in_root) CGO_ENABLED=0 $(GO) test ./pipeline -count=1 -timeout 60m -run TestKilled -kills $(KILLS)

linter:
	@$(in_root) test -x $(call quote,$(GOLANGCI_LINT)) || GOBIN="$$PWD/$(dir $(GOLANGCI_LINT))" \
		$(GO) install -ldflags '-s -w' github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)

lint: linter ## run golangci-lint on every module, after installing it into .tools/
	@$(in_root) lint=$$(cd $(call quote,$(dir $(GOLANGCI_LINT))) && pwd)/$(notdir $(GOLANGCI_LINT)) && \
		for module in $$(find . \( -name '.?*' -o -name runs -o -name dist -o -name testdata \) -prune -o -name go.mod -print); do \
			case $$module in */duckdb/*) cgo=1 ;; *) cgo=0 ;; esac; \
			echo "lint $${module%go.mod}"; (cd "$${module%go.mod}" && CGO_ENABLED=$$cgo "$$lint" run --allow-parallel-runners ./...) || exit 1; \
		done

generated: ## rewrite docs/commands.md and the table of docs/settings.md from the programs
	$(in_root) $(GO) test ./pipeline -count=1 -run TestReference -update
	$(in_root) $(GO) test ./pipeline/internal/model/settings -count=1 -update

stored-run: ## store a run of the present format for the tests, unless that format has one
	$(in_root) CGO_ENABLED=0 $(GO) test ./pipeline -count=1 -run TestStoredRuns -store

clean: ## remove bin/ and dist/; runs are left alone
	$(in_root) rm -f $(addprefix bin/,$(names) .built) && rm -rf dist && { rmdir bin 2>/dev/null || true; }

endif
