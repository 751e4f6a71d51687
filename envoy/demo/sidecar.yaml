# portcullis-authz --config sidecar.yaml
listen:
  grpc: 127.0.0.1:9191 # Envoy's checks
  http: 127.0.0.1:9192 # /healthz, /readyz and /metrics

# Without a control server, replace these three with `model_file: model.yaml`.
control:
  name: gateway-1 # in the list of sidecars; by default the host's name
  address: 127.0.0.1:9090
  token_file: sidecar-token
  timeout: 1s # how long a check waits for a user's record; keep it under Envoy's timeout
redis:
  url: redis://127.0.0.1:6380
state_dir: state

service: intranet

# Lets the demo's clients claim any address in X-Forwarded-For. In production, list only your load balancers.
trusted_proxies: [127.0.0.1]

identity:
  jwt:
    - issuer: http://127.0.0.1:8082
      audiences: [api]
      discovery: true # finds the keys through OpenID Connect; or set jwks_url or jwks_file

audit:
  file: decisions.jsonl

# Names the deciding role or policy in refusals: good for learning, too frank for production.
expose_reasons: true
