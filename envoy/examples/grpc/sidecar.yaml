listen: {grpc: 127.0.0.1:9191, http: 127.0.0.1:9192}
model_file: ../model.yaml
service: shop

# The token comes in the metadata key "authorization".
identity:
  jwt:
    - {issuer: "https://idp.example", audiences: [api], jwks_file: keys.json}
