# A sidecar in each pod of these namespaces that asks for one. Callers are known by a token, or else by mutual TLS.
sidecar:
  settings:
    identity:
      jwt:
        - {issuer: "https://idp.example", audiences: [api], discovery: true}
      spiffe: {trust_domains: [cluster.local]}

istio:
  inject:
    namespaces:
      - name: shop
      - name: billing
        # Not HTTP, so the sidecar would refuse every connection.
        uncheckedPorts: [5432]
