# docs/helm.md and docs/istio.md explain these values, and ci/ has an example of each way to run.

# Replaces the start of every object's name.
fullnameOverride: ""

# One image holds both programs. It is not published: build it, and push it where the cluster can pull it.
image:
  repository: portcullis
  # The chart's appVersion, if empty.
  tag: ""
  # Such as sha256:…. It wins over the tag.
  digest: ""
  pullPolicy: IfNotPresent
  # Names of Secrets. Injected pods need them in their own namespace.
  pullSecrets: []

# For every pod that the chart runs itself.
pods:
  labels: {}
  annotations: {}
  nodeSelector: {}
  tolerations: []
  affinity: {}
  priorityClassName: ""

# Set to false where the chart is only rendered, as by Argo CD: there it cannot read back what it generated before.
# It then renders no Secret, and says which ones you must name.
generateSecrets: true

# Acts as SYSTEM_ADMIN. It can be turned off once a person is an administrator.
adminToken:
  enabled: true
  # A Secret with the key "token". Without one, a token is generated.
  existingSecret: ""

# Lets sidecars follow control.
sidecarToken:
  # A Secret with the key "token" and, during a rotation, "previous-token". Without one, a token is generated.
  existingSecret: ""

# Between sidecars and control.
tls:
  # Turn it off only where a mesh encrypts that traffic. Injected sidecars need it.
  enabled: true
  # A Secret with tls.crt, tls.key and ca.crt. Without one, a certificate is generated.
  existingSecret: ""

database:
  # A Secret that holds the URL of your Postgres under this key. Without one, the chart runs a single Postgres.
  existingSecret: ""
  key: DATABASE_URL
  # For evaluation: it has no replica, backup or TLS.
  bundled:
    image: postgres:15
    # A Secret with the key "password". Without one, a password is generated.
    passwordSecret: ""
    storage: {size: 8Gi, className: ""}
    resources:
      requests: {cpu: 100m, memory: 256Mi}
      limits: {memory: 1Gi}

redis:
  # The cache is optional: without it, sidecars ask control.
  enabled: true
  # A Secret that holds the URL of your Redis under this key. Without one, the chart runs a single Redis.
  existingSecret: ""
  key: REDIS_URL
  # For evaluation: it has no replica or TLS.
  bundled:
    image: redis:7.2
    storage: {size: 1Gi, className: ""}
    resources:
      requests: {cpu: 50m, memory: 64Mi}
      limits: {memory: 384Mi}

control:
  replicas: 3
  autoscaling: {enabled: false, minReplicas: 3, maxReplicas: 6, targetCPUUtilization: 70}
  resources:
    requests: {cpu: 250m, memory: 256Mi}
    # Applying 100,000 users takes about 1 GB.
    limits: {memory: 2Gi}
  # As in docs/control.md, without listeners and secrets.
  settings: {}
  # Names and contents of files beside the settings, such as an authority for oidc.ca_file. They go in a ConfigMap.
  files: {}
  # Names of Secrets, each mounted at /run/portcullis/secrets/NAME, for the settings that end in _file.
  mountSecrets: []
  env: []
  # The admin UI and the API, at the root of a host name. Turn on one of these two.
  ingress:
    enabled: false
    host: ""
    className: ""
    # The host's certificate. Without one, the ingress controller must end TLS by itself.
    tlsSecret: ""
    annotations: {}
  httpRoute:
    enabled: false
    host: ""
    # HTTPS listeners of Gateways, as in an HTTPRoute.
    parentRefs: []

# For every sidecar, whichever way it runs.
sidecar:
  # As in docs/settings.md, without listeners and the way to control. Without "identity", every caller is anonymous.
  settings: {}
  # These three are as for control.
  files: {}
  mountSecrets: []
  env: []
  # An injected sidecar shares its pod's ports, so move these if an application uses them.
  ports: {grpc: 9191, http: 9192}
  resources:
    requests: {cpu: 50m, memory: 64Mi}
    limits: {memory: 256Mi}

# How Istio, Envoy Gateway and the edge Envoy ask a sidecar. With no answer in time, they refuse with 503.
check:
  timeout: 2s
  # Above 0, conditions can read request bodies, and a longer body is refused with 413.
  maxBodyBytes: 0

# Sidecars in a Deployment of their own, for gateways and waypoints.
shared:
  enabled: false
  replicas: 2
  # Laid over sidecar.settings. It needs "hosts" or "service".
  settings: {}
  # The proxies that may ask, as NetworkPolicy peers. The port has no authentication of its own.
  allowFrom: []

# An Envoy with a sidecar beside it, for a cluster with no gateway.
edge:
  enabled: false
  replicas: 2
  image: envoyproxy/envoy:v1.40.0
  # Envoy's worker threads.
  concurrency: 2
  resources:
    requests: {cpu: 100m, memory: 64Mi}
    limits: {memory: 512Mi}
  service: {type: ClusterIP, annotations: {}}
  # A Secret with tls.crt and tls.key. With it the Service has port 443, and otherwise 80.
  tlsSecret: ""
  # Each is {host, service, upstream: {host, port}}, and may have a timeout and upstream.http2.
  routes: []
  # Laid over sidecar.settings.
  settings: {}

istio:
  clusterDomain: cluster.local
  # A sidecar in each pod that asks for one.
  inject:
    # Each is {name}, and may have uncheckedPorts. The namespaces must exist.
    namespaces: []
    # A Secret in each of them with "token" and "ca.crt". Without one, the chart copies what it generated.
    existingSecret: ""
    # Laid over sidecar.settings.
    settings: {}
  # Gateways that ask the shared sidecars. Each is {namespace, name}, and may have a selector, uncheckedHosts and uncheckedPorts.
  gateways: []
  # Kubernetes Services whose waypoint asks the shared sidecars. Each is {namespace, name, service}, and may have uncheckedPorts.
  waypointServices: []

envoyGateway:
  # Gateways and routes that ask the shared sidecars. Each is {namespace, kind, name}, and may have a sectionName,
  # and a service, which then holds whatever the host.
  targets: []

networkPolicy:
  enabled: true
  # Peers that may reach control, beside this release's sidecars. If empty, anyone may: control asks for a credential.
  controlFrom: []
  # Peers that may read metrics. If empty, every pod of the cluster may.
  metricsFrom: []

monitoring:
  # A ServiceMonitor for control and PodMonitors for sidecars. They and the rules need the Prometheus Operator.
  monitors: {enabled: false, labels: {}}
  rules: {enabled: false, labels: {}}
  # A ConfigMap for Grafana's dashboard loader.
  dashboard: {enabled: false, labels: {grafana_dashboard: "1"}}
