# Every key but those that another key here excludes.
listen:
  grpc: unix:/run/portcullis/authz.sock
  http: 127.0.0.1:8000
  http_checks: 127.0.0.1:9193
  pprof: 127.0.0.1:6060
  socket_mode: 0640
model_file: /etc/portcullis/model.yaml
control:
  token: 007
  public_key: a2V5
  name: edge-1
  timeout: 1s
  max_staleness: 1m
  cache_size: 8MiB
  tls: {enabled: true, ca_file: /tls/ca.pem, cert_file: /tls/cert.pem, key_file: /tls/key.pem, server_name: control}
redis:
  url: redis://cache.example.test
  prefix: "authz:"
fail_open: [catalog/*]
state_dir: /var/lib/portcullis
hosts:
  - host: Shop.example.test
    service: café
  - {host: bank.example.test, service: 007}
tenant:
  claim: tenantId
  header: x-tenant
  path: /tenants/{tenant}/*
trusted_proxies: [10.0.0.0/8, 192.0.2.1]
envoy_body_limit: 8192
identity:
  jwt:
    - issuer: https://idp.example.test
      audiences: [api, 123456789012345678901]
      jwks_file: /etc/portcullis/keys.json
      leeway: 30s
  envoy_jwt:
    - issuer: https://other.example.test
      username_prefix: "other:"
  spiffe:
    trust_domains: [cluster.local, example.test]
  header: x-user-id
  header_prefix: "legacy:"
  cache_size: 64MiB
audit:
  file: stdout
  deliver: false
  spool_size: 1GiB
  sample_permits: 0.25
  query_values: true
  withhold: [token.email]
  otlp: {endpoint: "https://otel.example.test", protocol: http, headers_file: /otel/headers, ca_file: /otel/ca.pem, cert_file: /otel/cert.pem, key_file: /otel/key.pem}
authzen: {enabled: false, token_file: /authzen/token}
tracing:
  endpoint: https://traces.example.test
  protocol: http
  headers_file: /traces/headers
  ca_file: /traces/ca.pem
  cert_file: /traces/cert.pem
  key_file: /traces/key.pem
  sample_ratio: 0.5
  max_per_second: 7
dry_run: true
allow_cors_preflight: yes
allow_encoded_slashes: on
expose_reasons: True
shutdown:
  wait_for: [127.0.0.1:15000, unix:/run/admin.sock]
  max_wait: 1m
  audit_wait: 8s
  delay: 5s
  timeout: 1m30s
log:
  level: debug
  format: json
