# Recipes use relative paths and quoted shell variables, because make's own path functions
# split at spaces. .ci/tool finds each tool on PATH or installs it into .tools.

FUZZTIME ?= 30s
DOCKER ?= docker

# Only the command line sets the version: many shells and CI jobs have a VERSION that means something else.
ifeq ($(origin VERSION),command line)
export RELEASE_VERSION := $(VERSION)
endif

.DEFAULT_GOAL := build
.PHONY: build ui install uninstall dist image version bin/portcullis-demo test test-go test-ui screenshots lint lint-go lint-ui demo bench bench-ui fuzz generate clean help

# $(call with_browser,ARGUMENTS) runs npm with all that the browser tests start.
with_browser = for server in postgres redis; do bash .ci/tool $$server >/dev/null || exit; done; \
	envoy=$$(bash .ci/tool envoy) && chromium=$$(bash .ci/tool chromium) && \
	ENVOY_BIN="$$envoy" CHROMIUM_BIN="$$chromium" bash .ci/npm $(1)

build: ui ## Build bin/portcullis-authz and bin/portcullis, which holds the admin UI
	bash .ci/build bin

ui: ## Build the admin UI into admin-ui/built/site
	bash .ci/ui

bin/portcullis-demo: build
	bash .ci/build $@ ./envoy/demo

install: ## Build and install both programs with their completions (optional: PREFIX=..., DESTDIR=...)
	@bash .ci/install

uninstall: ## Remove what install has put there (optional: PREFIX=..., DESTDIR=...)
	@bash .ci/install --remove

dist: build ## Write archives, the chart and checksums to dist (optional: PLATFORMS="linux/amd64 ...")
	bash .ci/dist

image: ## Build the container image (optional: DOCKER=podman, IMAGE_FLAGS=...)
	@version=$$(bash .ci/version) && declared=$$(bash .ci/version --declared) && set -x && \
	$(DOCKER) build --build-arg VERSION="$$version" --tag "portcullis:$$version" --tag "portcullis:$$declared" $(IMAGE_FLAGS) .

version: ## Print the version that a build gets (optional, for every target: VERSION=...)
	@bash .ci/version

test: test-ui test-go ## Run every test, on real Envoy, Postgres, Redis, PgBouncer, Chromium and Helm

# Several test packages need the programs without the race detector, and would each compile them
# if build had not. Vetting is part of lint.
test-go: build ## Run the Go tests
	@for tool in postgres redis pgbouncer helm; do bash .ci/tool $$tool >/dev/null || exit; done
	envoy=$$(bash .ci/tool envoy) && ENVOY_BIN="$$envoy" go test -race -vet=off -timeout 18m ./...
	cd envoy/bench && go test -race -vet=off ./...

test-ui: bin/portcullis-demo ## Run the browser tests (optional: UI_FLAGS=..., for Playwright)
	@$(call with_browser,test -- $(UI_FLAGS))

screenshots: bin/portcullis-demo ## Run the browser tests and keep pictures in admin-ui/screenshots
	@$(call with_browser,run screenshots -- $(UI_FLAGS))

lint: lint-go lint-ui ## Check code, tests, types, formatting and import boundaries

lint-go:
	lint=$$(bash .ci/tool golangci-lint) && "$$lint" run ./... ./.ci/pack && bash .ci/unoptimized "$$lint" run && cd envoy/bench && "$$lint" run

lint-ui:
	bash .ci/npm run lint

# exec makes the demo make's own child, so it gets make's signals and notices if make is killed.
demo: bin/portcullis-demo ## Run everything on loopback, with a made-up company to see in the admin UI
	@for server in postgres redis; do bash .ci/tool $$server >/dev/null || exit; done
	@envoy=$$(bash .ci/tool envoy) && ENVOY_BIN="$$envoy" exec bin/portcullis-demo -sidecar bin/portcullis-authz -control bin/portcullis

bench: build ## Measure checks, sync, apply and the audit trail (optional: ROUTES=file, BENCH_FLAGS=...)
	@for server in postgres redis; do bash .ci/tool $$server >/dev/null || exit; done
	@root=$$PWD; \
	case "$$ROUTES" in "" | /*) routes=$$ROUTES ;; *) routes=$$root/$$ROUTES ;; esac; \
	cd envoy/bench && go run . -sidecar "$$root/bin/portcullis-authz" -control "$$root/bin/portcullis" $${routes:+-routes "$$routes"} $(BENCH_FLAGS)

bench-ui: bin/portcullis-demo ## Measure the admin UI with a large model (optional: UI_FLAGS=..., for Playwright)
	@$(call with_browser,test -- --config bench $(UI_FLAGS))

fuzz: ## Run each fuzz target for FUZZTIME (default 30s)
	bash .ci/fuzz $(FUZZTIME)

generate: ## Regenerate the sync protocol's Go code and the OpenAPI document
	@for plugin in protoc-gen-go protoc-gen-go-grpc; do \
		found=$$(bash .ci/tool $$plugin) && PATH="$${found%/*}:$$PATH" || exit; \
	done; \
	buf=$$(bash .ci/tool buf) && "$$buf" generate
	go test ./control/internal/rest -run Committed -update

clean: ## Remove all that was built or fetched into this folder
	rm -rf bin dist .tools
	cd admin-ui && rm -rf node_modules built/site src/api/generated test-results screenshots

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-12s %s\n", $$1, $$2 }' Makefile
