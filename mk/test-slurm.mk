# A sweep on a real Slurm cluster of two nodes, both on this machine.

ifneq ($(checkout),)

.PHONY: test-slurm

test-slurm: programs ## run a sweep under Slurm in a network namespace (Linux, as root)
	@sh $(call quote,$(root)mk/test-slurm.sh) $(call quote,$(self)) $(call quote,$(BIN))

endif
