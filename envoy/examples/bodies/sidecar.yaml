listen: {grpc: 127.0.0.1:9191, http: 127.0.0.1:9192}
model_file: ../model.yaml
service: shop

# Envoy's max_request_bytes. With the default, a chunked body of 256 bytes or more would be unknown.
envoy_body_limit: 8192

identity:
  jwt:
    - {issuer: "https://idp.example", audiences: [api], jwks_file: keys.json}
