listen:
  http_checks: 127.0.0.1:9193
  grpc: 127.0.0.1:9191
  http: 127.0.0.1:9192 # never send checks here: /healthz answers 200
model_file: ../model.yaml
service: shop
envoy_body_limit: 8192

identity:
  jwt:
    - {issuer: "https://idp.example", audiences: [api], jwks_file: keys.json}
