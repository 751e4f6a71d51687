# Start the second replica with --listen-grpc 127.0.0.1:9291 --listen-http 127.0.0.1:9292.
listen: {grpc: 127.0.0.1:9191, http: 127.0.0.1:9192}
model_file: ../model.yaml

# A request for any other host is refused.
hosts:
  - {host: shop.example, service: shop}

# Empty, since clients connect to Envoy itself. Behind a load balancer, list its addresses.
trusted_proxies: []

identity:
  jwt:
    - {issuer: "https://idp.example", audiences: [api], jwks_file: keys.json}

# Long enough for Envoy's health check to move the traffic to the other replica.
shutdown: {delay: 5s}
