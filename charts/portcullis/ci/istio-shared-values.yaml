# Shared sidecars for two Istio gateways and an ambient waypoint.
sidecar:
  settings:
    identity:
      jwt:
        - {issuer: "https://idp.example", audiences: [api], discovery: true}

shared:
  enabled: true
  settings:
    hosts:
      - {host: shop.example, service: shop}
      - {host: orders.shop, service: orders}
      - {host: orders.shop.svc.cluster.local, service: orders}
  allowFrom:
    - namespaceSelector:
        matchLabels: {kubernetes.io/metadata.name: istio-ingress}
    - namespaceSelector:
        matchLabels: {kubernetes.io/metadata.name: shop}
      podSelector:
        matchLabels: {gateway.networking.k8s.io/gateway-name: waypoint}

istio:
  gateways:
    # A Gateway of the Gateway API.
    - {namespace: istio-ingress, name: public, uncheckedHosts: [portcullis.example]}
    # A gateway from Istio's own chart.
    - {namespace: istio-ingress, name: classic, selector: {istio: ingressgateway}}
  waypointServices:
    - {namespace: shop, name: orders, service: orders}
