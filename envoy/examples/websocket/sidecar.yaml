listen: {grpc: 127.0.0.1:9191, http: 127.0.0.1:9192}
model_file: ../model.yaml
service: shop

identity:
  jwt:
    - issuer: https://idp.example
      audiences: [api]
      jwks_file: keys.json
      header: authorization
      cookie: session # a browser cannot give a handshake a header
