# For a tool that only renders, such as Argo CD. Every Secret is yours, and the output is the same each time.
generateSecrets: false

adminToken:
  existingSecret: portcullis-admin
sidecarToken:
  existingSecret: portcullis-sidecars
tls:
  existingSecret: portcullis-certificate
database:
  existingSecret: portcullis-database
redis:
  existingSecret: portcullis-cache

sidecar:
  settings:
    identity:
      spiffe: {trust_domains: [cluster.local]}

istio:
  inject:
    namespaces:
      - name: shop
    existingSecret: portcullis-access

monitoring:
  monitors: {enabled: true}
