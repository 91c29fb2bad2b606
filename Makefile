# Fictitious play for McKean-Vlasov FBSDEs with common noise. `make help` lists the targets.
# This file keeps to GNU make 3.81, and works from a checkout or from PREFIX/share/sigplay.

.SUFFIXES:
.DEFAULT_GOAL := help
.PHONY: help iterate prune programs rounds FORCE

# What a user types stays text: make does not expand it, and the shell gets it in quotes.
empty :=
space := $(empty) $(empty)
define newline


endef
quote = '$(subst ','\'',$1)'
typed := K RUN FROM PROBLEM PRESET SEED SET PRUNE SEEDS VARY OUT DIMS DEPTHS KINDS LAYERS BETAS
$(foreach v,$(typed),$(eval override $v := $$(value $v)))
$(foreach v,$(typed),$(if $(findstring $(newline),$($v)),$(error $v holds a line break, which make cannot carry)))

# This file, its directory (with a final slash, or empty), and that directory as a rule must spell it.
self := $(or $(wildcard $(lastword $(MAKEFILE_LIST))),$(strip $(MAKEFILE_LIST)))
root := $(patsubst %Makefile,%,$(self))
escaped_root := $(subst $(space),\ ,$(root))
checkout := $(wildcard $(escaped_root)go.mod)

ifneq ($(origin BIN),command line)
BIN := $(root)$(if $(checkout),bin,../../bin)
endif
program = $(call quote,$(BIN)/$1)
export SIGPLAY_MAKE_VERSION := $(MAKE_VERSION)

# ---- The algorithm ----

# Round $1, which follows round $2. Names are relative to RUN. What follows a | is no input: it keeps
# parallel stages within a round of each other, so that a failure leaves the rounds before it whole.
define round
$1/noise.parquet: | $2/embedding.parquet
	$$(call stage,simulate,noise)
$1/features.parquet: $1/noise.parquet
	$$(call stage,sigfeat)
# Step 1: simulate the population under the last round's law and fields.
$1/particles.parquet: $1/noise.parquet $1/features.parquet $2/embedding.parquet $2/fields.parquet
	$$(call stage,simulate,particles)
# Step 2: learn its conditional law, as a function of the signature.
$1/embedding.parquet: $1/particles.parquet $1/features.parquet $2/embedding.parquet
	$$(call stage,fitm)
# Step 3: solve the backward equation under that law.
$1/fields.parquet: $1/embedding.parquet $2/fields.parquet | $2/metrics.parquet
	$$(call stage,deepbsde)
$1/metrics.parquet: $1/embedding.parquet $1/fields.parquet $2/embedding.parquet $2/fields.parquet | $2/metrics.parquet
	$$(call stage,evaluate)
endef

# Make compares times, and a run is stale by content. So `simulate drive` locks the run, reads its
# footers, and calls this file back with the ROUNDS to play and those of their files that are STALE.
stage = $(if $(filter $@,$(STALE)),@$(LAUNCH) $(call program,$1) $2 $(call quote,$(RUN)/$(@D)))
drive = exec $(call program,simulate) drive --makefile=$(call quote,$(self)) --rounds=$(call quote,$(K)) \
	--problem=$(call quote,$(PROBLEM)) --preset=$(call quote,$(PRESET)) --seed=$(call quote,$(SEED)) \
	--set=$(call quote,$(SET)) --prune=$(call quote,$(PRUNE)) --run=$(call quote,$(RUN)) --from=$(call quote,$(FROM))

ifeq ($(origin STALE),command line)

$(foreach k,$(ROUNDS),$(eval $(call round,$(notdir $k),$(patsubst %/,%,$(dir $k)))))
.PHONY: $(STALE) results
%.parquet: ;
rounds: $(STALE)
results:
	@$(LAUNCH) $(call program,evaluate) report --round $(LAST) $(call quote,$(RUN))

else

# ---- What a user asks for ----

iterate: programs ## play K rounds (30): K= PROBLEM= PRESET= SEED= SET= RUN= FROM= PRUNE=1 LAUNCH=
	@$(drive) --make=$(call quote,$(MAKE))

# Each file of a run is a target. It is whole at all times, so make must not delete it on a signal.
.PRECIOUS: %.parquet %report.html %views.sql
one_file = $(drive) --goal=$(call quote,$@)
%.parquet: programs FORCE
	@$(one_file) --make=$(call quote,$(MAKE))
%report.html: programs FORCE
	@$(one_file) --make=$(call quote,$(MAKE))
%views.sql: programs FORCE
	@$(one_file) --make=$(call quote,$(MAKE))

prune: programs ## drop the noise, features and particles of a run's old rounds: RUN=
	@$(drive) --goal=prune

help: ## list the targets
	@cd $(call quote,$(root).) && awk -F ':.*## ' '/^[a-z][a-z0-9-]*:.*## / { printf "  %-14s %s\n", $$1, $$2 }' \
		Makefile $$(ls mk/*.mk 2>/dev/null)

# An installed copy has no mk/dev.mk, and so builds nothing.
-include $(escaped_root)mk/*.mk

endif
