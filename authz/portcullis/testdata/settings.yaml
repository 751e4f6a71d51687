model_file: model.yaml
service: billing
identity:
  header: x-user-id # For brevity. Only behind a proxy that sets it; otherwise use jwt.
  spiffe: {trust_domains: [example.org]}
