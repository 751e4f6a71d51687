listen:
  grpc: unix:/run/portcullis/authz.sock
  socket_mode: "0660" # Envoy must run as the sidecar's user or in its group
  http: 127.0.0.1:9192
model_file: ../model.yaml
service: shop

identity:
  jwt:
    - {issuer: "https://idp.example", audiences: [api], jwks_file: keys.json}

audit: {file: stdout}

# Told to stop, carry on until Envoy has exited. The pod's grace period must be longer.
shutdown:
  wait_for: [127.0.0.1:9901] # Envoy's admin interface
  max_wait: 45s
