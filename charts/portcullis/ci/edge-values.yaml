# The bundled Envoy in front of two applications, with a sidecar beside it.
sidecar:
  settings:
    identity:
      jwt:
        - {issuer: "https://idp.example", audiences: [api], discovery: true}

edge:
  enabled: true
  service: {type: LoadBalancer}
  routes:
    - host: shop.example
      service: shop
      upstream: {host: shop.shop.svc.cluster.local, port: 8080}
    - host: orders.example
      service: orders
      upstream: {host: orders.shop.svc.cluster.local, port: 9000, http2: true}
      # No limit, for gRPC streams.
      timeout: 0s
