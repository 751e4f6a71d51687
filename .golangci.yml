version: "2"

run:
  relative-path-mode: cfg
  allow-parallel-runners: true

linters:
  default: standard
  enable:
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocritic
    - gosec
    - misspell
    - nolintlint
    - revive
    - unconvert
    - unparam
  settings:
    # Which folder may import which. In lax mode, the longer of the matching entries wins.
    depguard:
      rules:
        pdp:
          list-mode: lax
          files: ["${config-path}/pdp/**"]
          allow:
            - github.com/portcullis-authz/portcullis/pdp
          deny:
            - {pkg: github.com/portcullis-authz/portcullis, desc: pdp imports nothing else of ours}
            - {pkg: github.com/envoyproxy, desc: pdp knows nothing of Envoy}
            - {pkg: github.com/cncf/xds, desc: pdp knows nothing of Envoy}
            - {pkg: google.golang.org/grpc, desc: pdp knows nothing of gRPC}
            - {pkg: database/sql, desc: pdp knows nothing of SQL}
            - {pkg: github.com/jackc, desc: pdp knows nothing of SQL}
            - {pkg: github.com/lib/pq, desc: pdp knows nothing of SQL}
            - {pkg: github.com/redis, desc: pdp knows nothing of Redis}
            - {pkg: github.com/go-redis, desc: pdp knows nothing of Redis}
        authz:
          list-mode: lax
          files: ["${config-path}/authz/**"]
          allow:
            - github.com/portcullis-authz/portcullis/authz
            - github.com/portcullis-authz/portcullis/control/api
            - github.com/portcullis-authz/portcullis/pdp
          deny:
            - {pkg: github.com/portcullis-authz/portcullis, desc: authz imports only pdp and control/api}
        control:
          list-mode: lax
          files: ["${config-path}/control/**"]
          allow:
            - github.com/portcullis-authz/portcullis/admin-ui
            - github.com/portcullis-authz/portcullis/control
            - github.com/portcullis-authz/portcullis/migrations
            - github.com/portcullis-authz/portcullis/pdp
          deny:
            - {pkg: github.com/portcullis-authz/portcullis, desc: "control imports only pdp, migrations and admin-ui"}
    gosec:
      excludes:
        - G104 # Unchecked errors are errcheck's job.
        - G304 # Reading the files an operator names is what these programs do.
        # The taint rules sample the call graph, so their findings differ between runs on the same code.
        - G701
        - G702
        - G703
        - G704
        - G705
        - G706
        - G707
        - G708
        - G709
        - G710
    nolintlint:
      require-explanation: true
      require-specific: true
  exclusions:
    presets:
      - std-error-handling
    rules:
      # Tests and the benchmark want seeded randomness, made-up credentials, child processes,
      # ordinary file modes and narrowing of small numbers.
      - path: (_test\.go$|^envoy/bench/)
        linters: [gosec]
        text: "^G(101|115|204|301|302|306|404):"

formatters:
  enable:
    - gofmt
    - goimports

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
