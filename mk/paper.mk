# The experiments of the paper's section 5, each a sweep. See docs/studies.md.

# About how long each takes with its defaults, on two cores. Only table2 is timed whole: the rest are scaled from single runs.
takes.architectures := 40 minutes
takes.depth         := 12 hours
takes.table1        := 2 hours
takes.table2        := 10 minutes
takes.flocking      := 9 minutes
takes.method        := 2 hours

about.architectures := Figure 1: the linear form against the network; DIMS="1 5 10" LAYERS="2 3" KINDS=full DEPTHS=3
about.depth         := Figure 2: the depth of the signature; DIMS="1 5 10" LAYERS=2 KINDS=full DEPTHS="2 3 4"
about.table1        := Table 1: signature against log-signature; DIMS="5 10 12 15" LAYERS="2 3" KINDS="log full" DEPTHS="2 3"
about.table2        := Table 2, Figures 3 and 4: the sine problem at rounds 5, 10, 20 and 30; DIMS="1 5 10"
about.flocking      := Figures 5 to 7: flocking, with K=20; BETAS="0 0.2 0.5"
about.method        := the method of the paper on the sine problem, with PRESET=paper K=5; DIMS=5

experiments := architectures depth table1 table2 flocking method
.PHONY: paper $(addprefix paper-,$(experiments))

paper: ## list the experiments of the paper, and how long each takes
	@printf '  %-20s %-12s %s\n' target 'rough time' 'experiment; the variables that pick a part of it' \
		$(foreach e,$(experiments),paper-$e $(call quote,$(takes.$e)) $(call quote,$(about.$e)))
	@echo 'Each also takes SEEDS="1 2 3 4 5", K, PRESET, SET, PRUNE=1, OUT=runs/paper, LAUNCH and -j, and resumes.'

# $(call experiment,PROBLEM,K,PRESET), and $(call axis,NAME,VARIABLE,DEFAULT) for each thing that it varies.
experiment = $(call study,$1,$2,$3,1) --experiment=$(@:paper-%=%)
axis = --axis=$(call quote,$1=$(or $($2),$3))

# $(call embedding_study,DIMS,ARCHITECTURES,DEPTHS,KINDS,LAYERS). All three name the same axes, and so share runs.
embedding_study = $(call experiment,kernel,30,default) $(call axis,d,DIMS,$1) $(call axis,embedding.architecture,,$2) \
	$(call axis,signature.depth,DEPTHS,$3) $(call axis,signature.kind,KINDS,$4) --hidden=$(call quote,$(or $(LAYERS),$5))

paper-architectures: programs
	@$(call embedding_study,1 5 10,linear network,3,full,2 3) --make=$(call quote,$(MAKE))

paper-depth: programs
	@$(call embedding_study,1 5 10,network,2 3 4,full,2) --make=$(call quote,$(MAKE))

paper-table1: programs
	@$(call embedding_study,5 10 12 15,network,2 3,log full,2 3) --make=$(call quote,$(MAKE))

paper-table2: programs
	@$(call experiment,sine,30,default) $(call axis,d,DIMS,1 5 10) --rows='5 10 20 30' --make=$(call quote,$(MAKE))

paper-flocking: programs
	@$(call experiment,flocking,20,default) $(call axis,beta,BETAS,0 0.2 0.5) --make=$(call quote,$(MAKE))

paper-method: programs
	@$(call experiment,sine,5,paper) $(call axis,d,DIMS,5) --rows='5 10 20 30' --make=$(call quote,$(MAKE))
