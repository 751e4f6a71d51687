# The customers' portal has a sidecar of its own, because each of its requests names a tenant.
listen:
  grpc: 127.0.0.1:9193
  http: 127.0.0.1:9194

control:
  name: portal-1
  address: 127.0.0.1:9090
  token_file: ../sidecar-token
  timeout: 1s
redis:
  url: redis://127.0.0.1:6380
state_dir: state

service: portal
tenant:
  path: "t/{tenant}/*"

# For the demo only, as in ../sidecar.yaml.
trusted_proxies: [127.0.0.1]
expose_reasons: true

identity:
  jwt:
    - issuer: http://127.0.0.1:8082
      audiences: [api]
      discovery: true
