# Shared sidecars for two routes of Envoy Gateway, with request bodies, and the admin UI on the same Gateway.
sidecar:
  settings:
    identity:
      jwt:
        - {issuer: "https://idp.example", audiences: [api], discovery: true}

check:
  maxBodyBytes: 65536

shared:
  enabled: true
  settings:
    hosts:
      - {host: shop.example, service: shop}
  allowFrom:
    - namespaceSelector:
        matchLabels: {kubernetes.io/metadata.name: envoy-gateway-system}
      podSelector:
        matchLabels: {app.kubernetes.io/name: envoy}

envoyGateway:
  targets:
    - {namespace: shop, kind: HTTPRoute, name: shop}
    # Another service on the same host.
    - {namespace: billing, kind: HTTPRoute, name: invoices, service: billing}

control:
  httpRoute:
    enabled: true
    host: portcullis.example
    parentRefs:
      - {namespace: gateways, name: public, sectionName: https}
  settings:
    # Where the gateway's pods are.
    trusted_proxies: [10.42.0.0/16]
