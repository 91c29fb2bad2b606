# Targets for a checkout: install the product, pack it, and test both. See docs/install.md.

ifneq ($(checkout),)

.PHONY: install dist test-install qemu test-arm64 test-neon count-arm64

PREFIX ?= /usr/local
PLATFORMS ?= linux-amd64 linux-arm64 darwin-amd64 darwin-arm64
QEMU ?= qemu-aarch64

# A path stays text, but for a ~/ that the shell has left.
as_path = $(if $(filter ~/%,$(firstword $1)),$(subst $(newline)~,$(HOME),$(newline)$1),$1)
prefix_path = $(call as_path,$(value PREFIX))

# Make splits the name of a makefile into words, and reads it as a pattern when it includes mk/*.mk.
unfit_prefix = $(strip $(foreach c,* ? [ \ $$,$(findstring $c,$(prefix_path))) \
	$(if $(findstring |$(strip $(prefix_path))|,|$(prefix_path)|),,white space other than single spaces))

# $(call lay_out,PROGRAMS) fills the directory $$tree. The completions come from this machine's programs.
lay_out = share="$$tree/share" && \
	install -d "$$share/sigplay/mk" "$$share/sigplay/problems" && \
	(umask 022 && mkdir -p "$$tree/bin" "$$share/bash-completion/completions" "$$share/zsh/site-functions" "$$share/fish/vendor_completions.d") && \
	install -m 644 $(call quote,$(root)Makefile) "$$share/sigplay" && \
	install -m 644 $(call quote,$(root)problems)/*.toml "$$share/sigplay/problems" && \
	for file in $(call quote,$(root)mk)/*; do \
		case "$$(basename "$$file")" in $(checkout_only)) ;; *) install -m 644 "$$file" "$$share/sigplay/mk" || exit 1 ;; esac; \
	done && \
	for name in $(names); do \
		install -m 755 $1/$$name "$$tree/bin" && (umask 022 && $(completions)) || exit 1; \
	done
checkout_only := dev.mk|install.mk|bench.mk|e2e.mk|python.mk|notices.sh|test-*

# zsh loads a file of site-functions as the body of a function, at the first Tab.
completions = $(call program,)$$name --completion bash >"$$share/bash-completion/completions/$$name" && \
	$(call program,)$$name --completion fish >"$$share/fish/vendor_completions.d/$$name.fish" && \
	{ printf '\043compdef %s\nautoload -U +X bashcompinit && bashcompinit\n' $$name && \
		cat "$$share/bash-completion/completions/$$name" && \
		echo "_bash_complete -o default -F _sigplay_$$name"; } >"$$share/zsh/site-functions/_$$name"

install: programs ## install the programs, the Makefile and the problems: PREFIX= (/usr/local) DESTDIR=
	$(if $(prefix_path),,$(error PREFIX is empty; name a directory, such as PREFIX=$(HOME)/.local))
	$(if $(unfit_prefix),$(error PREFIX holds $(unfit_prefix), which make cannot carry in the name of a Makefile))
	@tree=$(call quote,$(call as_path,$(value DESTDIR))$(prefix_path)) && $(call lay_out,$(call program,))
	@printf 'installed; in any directory, run: make -f "%s/share/sigplay/Makefile" iterate K=30\n' \
		$(call quote,$(if $(filter /%,$(firstword $(prefix_path))),,$(CURDIR)/)$(prefix_path)) >&2

release = $(or $(VERSION),$(shell $(in_root) sed -n 's/^var version = "\(.*\)"$$/\1/p' pipeline/internal/stage/command/command.go))

# The archive belongs to no user of this machine. GNU and BSD tar spell that differently.
anonymous = $$(if tar --version | grep -q GNU; then echo --owner=0 --group=0; else echo --uid 0 --gid 0; fi) --numeric-owner --no-xattrs

dist: programs ## write dist/sigplay-VERSION-OS-ARCH.tar.gz: VERSION= PLATFORMS= (Linux and macOS, amd64 and arm64)
	@dist=$(call quote,$(root)dist) && mkdir -p "$$dist" && work=$$(cd "$$dist" && mktemp -d "$$PWD/.work.XXXXXX") && \
	trap 'rm -rf "$$work"' EXIT && trap 'exit 1' INT TERM && \
	for platform in $(PLATFORMS); do \
		folder=sigplay-$(call quote,$(release))-$$platform && tree=$$work/$$folder && \
		($(in_root) GOOS=$${platform%-*} GOARCH=$${platform#*-} $(go_build) -trimpath -o "$$work/bin/" $(addprefix ./cmd/,$(names))) && \
		$(call lay_out,"$$work/bin") && \
		($(in_root) umask 022 && mkdir -p "$$tree/share/doc/sigplay" && CGO_ENABLED=0 GOOS=$${platform%-*} GOARCH=$${platform#*-} \
			sh mk/notices.sh $(call quote,$(GO)) $(go_tags) $(addprefix ./cmd/,$(names)) >"$$tree/share/doc/sigplay/NOTICES.txt") && \
		COPYFILE_DISABLE=1 tar $(anonymous) -czf "$$work/archive" -C "$$work" "$$folder" && \
		mv "$$work/archive" "$$dist/$$folder.tar.gz" && echo "$$dist/$$folder.tar.gz" || exit 1; \
	done

test-install: ## install from a clone of HEAD and from its archive, and run each without Go
	$(in_root) sh mk/test-install.sh

qemu:
	@command -v $(QEMU) >/dev/null || { echo '$(QEMU) is missing; on Debian: apt-get install qemu-user' >&2; exit 1; }

test_arm64 = $(in_root) CGO_ENABLED=0 GOOS=linux GOARCH=arm64 $(GO) test -short -timeout 60m -exec $(QEMU)

test-arm64: qemu ## run the numerical tests for arm64 under qemu-user, on Linux
	$(test_arm64) $(numerical)

test-neon: qemu ## run only the tests of the NEON kernels against their twins in Go, and small solves with their estimates, likewise
	$(test_arm64) ./pipeline/internal/engine/cpu/kernel ./pipeline/signature/internal/lanes
	$(test_arm64) ./pipeline/internal/solve/play -run TestEverySchemeAndLossHasAnEstimate

count-arm64: qemu programs ## count the instructions of a training step on arm64, with NEON and without (needs a C compiler)
	@bin=$$(cd $(call quote,$(BIN)) && pwd) && $(in_root) BIN="$$bin" QEMU=$(QEMU) GO=$(GO) sh bench/arm64/count.sh

endif
