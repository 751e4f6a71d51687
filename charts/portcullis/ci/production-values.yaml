# Your own Postgres and Redis, an Ingress, single sign-on, autoscaling and monitoring.
image:
  repository: registry.example/portcullis
  pullSecrets: [registry]

database:
  existingSecret: portcullis-database
redis:
  existingSecret: portcullis-cache

control:
  autoscaling: {enabled: true}
  ingress:
    enabled: true
    host: portcullis.example
    className: traefik
    tlsSecret: portcullis-example
  mountSecrets: [portcullis-oidc]
  settings:
    # Where the ingress controller's pods are.
    trusted_proxies: [10.42.0.0/16]
    oidc:
      issuer: https://idp.example
      client_id: portcullis
      client_secret_file: /run/portcullis/secrets/portcullis-oidc/client-secret

sidecar:
  settings:
    identity:
      jwt:
        - {issuer: "https://idp.example", audiences: [api], discovery: true}

edge:
  enabled: true
  service: {type: LoadBalancer}
  tlsSecret: shop-example
  routes:
    - host: shop.example
      service: shop
      upstream: {host: shop.shop.svc.cluster.local, port: 8080}

networkPolicy:
  controlFrom:
    - namespaceSelector:
        matchLabels: {kubernetes.io/metadata.name: traefik}
  metricsFrom:
    - namespaceSelector:
        matchLabels: {kubernetes.io/metadata.name: monitoring}

monitoring:
  monitors: {enabled: true, labels: {release: prometheus}}
  rules: {enabled: true, labels: {release: prometheus}}
  dashboard: {enabled: true}
