listen: {grpc: 127.0.0.1:9191, http: 127.0.0.1:9192}
model_file: ../model.yaml
service: shop

# No keys here: the sidecar believes the claims that Envoy has verified for this issuer.
identity:
  envoy_jwt:
    - {issuer: "https://idp.example"}
