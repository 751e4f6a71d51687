# Recipes use relative paths and quoted shell variables, because make's own path functions
# split at spaces. .ci/tool finds each tool on PATH or installs it into .tools/bin.

FUZZTIME ?= 30s

.DEFAULT_GOAL := build
.PHONY: build test lint demo bench fuzz clean help

build: ## Build bin/portcullis-authz and bin/portcullis
	go build -o bin/ ./authz/cmd/portcullis-authz ./control/cmd/portcullis

test: ## Run every test, including those through a real Envoy
	envoy=$$(bash .ci/tool envoy) && ENVOY_BIN="$$envoy" go test -race ./...
	cd envoy/bench && go test -race ./internal/workload/...

lint: ## Check code, tests, formatting and import boundaries
	lint=$$(bash .ci/tool golangci-lint) && "$$lint" run && cd envoy/bench && "$$lint" run

# exec makes the demo make's own child, so it gets make's signals and notices if make is killed.
demo: build ## Run Envoy, the sidecar, an upstream and a token issuer on loopback
	go build -o bin/portcullis-demo ./envoy/demo
	@envoy=$$(bash .ci/tool envoy) && ENVOY_BIN="$$envoy" exec bin/portcullis-demo -sidecar bin/portcullis-authz

bench: build ## Measure the cost of a check (optional: ROUTES=file, BENCH_FLAGS=...)
	@root=$$PWD; \
	case "$$ROUTES" in "" | /*) routes=$$ROUTES ;; *) routes=$$root/$$ROUTES ;; esac; \
	cd envoy/bench && go run . -sidecar "$$root/bin/portcullis-authz" $${routes:+-routes "$$routes"} $(BENCH_FLAGS)

fuzz: ## Run each fuzz target for FUZZTIME (default 30s)
	bash .ci/fuzz $(FUZZTIME)

clean: ## Remove built programs and installed tools
	rm -rf bin .tools

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-6s %s\n", $$1, $$2 }' Makefile
