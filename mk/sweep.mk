# Many runs at once. See docs/studies.md.

.PHONY: sweep

# `simulate sweep` plays each run as `make iterate` would, as many at a time as -j says.
# $(call study,PROBLEM,K,PRESET,PRUNE) has the defaults of the last three.
study = exec $(call program,simulate) sweep --makefile=$(call quote,$(self)) --bin=$(call quote,$(BIN)) \
	--launch=$(call quote,$(LAUNCH)) --problem=$(call quote,$1) --rounds=$(call quote,$(or $(K),$2)) \
	--preset=$(call quote,$(or $(PRESET),$3)) --prune=$(call quote,$(or $(PRUNE),$4)) --set=$(call quote,$(SET)) \
	--seeds=$(call quote,$(or $(SEEDS),1 2 3 4 5)) --vary=$(call quote,$(VARY)) --out=$(call quote,$(OUT)) \
	--run=$(call quote,$(RUN)) --seed=$(call quote,$(SEED)) --from=$(call quote,$(FROM))

sweep: programs ## play every combination, and gather one table: SEEDS="1 2 3" VARY="d=1,5,10" OUT= and as iterate
	@$(call study,$(PROBLEM),30,default,0) --make=$(call quote,$(MAKE))

# A study takes all the slots of -j, so two of them take turns.
ifneq ($(filter sweep paper-%,$(MAKECMDGOALS)),)
.NOTPARALLEL:
endif
