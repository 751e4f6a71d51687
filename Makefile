# Recipes use relative paths and quoted shell variables, because make's own path functions
# split at spaces. .ci/tool finds each tool on PATH or installs it into .tools.

FUZZTIME ?= 30s

.DEFAULT_GOAL := build
.PHONY: build test lint demo bench fuzz generate clean help

build: ## Build bin/portcullis-authz and bin/portcullis
	go build -o bin/ ./authz/cmd/portcullis-authz ./control/cmd/portcullis

# Several test packages need the programs without the race detector, and would each compile them
# if build had not. Vetting is part of lint.
test: build ## Run every test, on real Envoy, Postgres, Redis and PgBouncer
	@for server in postgres redis pgbouncer; do bash .ci/tool $$server >/dev/null || exit; done
	envoy=$$(bash .ci/tool envoy) && ENVOY_BIN="$$envoy" go test -race -vet=off -timeout 18m ./...
	cd envoy/bench && go test -race -vet=off ./...

lint: ## Check code, tests, formatting and import boundaries
	lint=$$(bash .ci/tool golangci-lint) && "$$lint" run && cd envoy/bench && "$$lint" run

# exec makes the demo make's own child, so it gets make's signals and notices if make is killed.
demo: build ## Run Postgres, Redis, control, the sidecar and Envoy on loopback, and revoke a role
	@for server in postgres redis; do bash .ci/tool $$server >/dev/null || exit; done
	go build -o bin/portcullis-demo ./envoy/demo
	@envoy=$$(bash .ci/tool envoy) && ENVOY_BIN="$$envoy" exec bin/portcullis-demo -sidecar bin/portcullis-authz -control bin/portcullis

bench: build ## Measure checks, sync, apply and the audit trail (optional: ROUTES=file, BENCH_FLAGS=...)
	@for server in postgres redis; do bash .ci/tool $$server >/dev/null || exit; done
	@root=$$PWD; \
	case "$$ROUTES" in "" | /*) routes=$$ROUTES ;; *) routes=$$root/$$ROUTES ;; esac; \
	cd envoy/bench && go run . -sidecar "$$root/bin/portcullis-authz" -control "$$root/bin/portcullis" $${routes:+-routes "$$routes"} $(BENCH_FLAGS)

fuzz: ## Run each fuzz target for FUZZTIME (default 30s)
	bash .ci/fuzz $(FUZZTIME)

generate: ## Regenerate the sync protocol's Go code and the OpenAPI document
	@for plugin in protoc-gen-go protoc-gen-go-grpc; do \
		found=$$(bash .ci/tool $$plugin) && PATH="$${found%/*}:$$PATH" || exit; \
	done; \
	buf=$$(bash .ci/tool buf) && "$$buf" generate
	go test ./control/internal/rest -run Committed -update

clean: ## Remove built programs and installed tools
	rm -rf bin .tools

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-8s %s\n", $$1, $$2 }' Makefile
