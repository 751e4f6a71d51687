- name: values of the wrong kind or range
  values:
    image: {pullPolicy: Sometimes, digest: abc, tag: 1.10}
    tls: {enabled: "false"}
    control: {replicas: -1, files: {settings.yaml: ""}}
    check: {timeout: 2}
    sidecar: {ports: {grpc: 70000}}
    database: {existingSecret: "a\nb: c"}
    edge: {routes: [{host: "shop.example/x", service: shop}]}
    shared: {allowFrom: [{}]}
    istio: {gateways: [{namespace: a, name: b, selector: {}, uncheckedHosts: ["*"]}]}
  errors:
    - "at '/image/pullPolicy': value must be one of 'Always', 'IfNotPresent', 'Never'"
    - "at '/image/digest': 'abc' does not match"
    - "at '/image/tag': got number, want string"
    - "at '/tls/enabled': got string, want boolean"
    - "at '/control/replicas': minimum: got -1, want 0"
    - "invalid propertyName 'settings.yaml'"
    - "at '/check/timeout': got number, want string"
    - "at '/sidecar/ports/grpc': maximum"
    - "at '/database/existingSecret'"
    - "at '/edge/routes/0': missing property 'upstream'"
    - "at '/edge/routes/0/host'"
    - "at '/shared/allowFrom/0': minProperties"
    - "at '/istio/gateways/0/selector': minProperties"
    - "at '/istio/gateways/0/uncheckedHosts/0'"

- name: rendering alone, with no Secrets named
  values: {generateSecrets: false}
  errors:
    - generateSecrets is false, so set adminToken.existingSecret
    - generateSecrets is false, so set sidecarToken.existingSecret
    - generateSecrets is false, so set tls.existingSecret
    - generateSecrets is false, so set database.existingSecret
    - generateSecrets is false, so set redis.existingSecret

- name: Secrets that contradict each other
  values:
    adminToken: {existingSecret: both}
    sidecarToken: {existingSecret: both}
    tls: {enabled: false, existingSecret: unused}
    database: {existingSecret: mine, bundled: {passwordSecret: unused}}
    istio: {inject: {namespaces: [{name: shop}]}}
  errors:
    - would make every sidecar an administrator
    - tls.existingSecret is set, but tls.enabled is false
    - there is no bundled database
    - name it in istio.inject.existingSecret
    - istio.inject needs tls.enabled

- name: control
  values:
    control:
      ingress: {enabled: true}
      httpRoute: {enabled: true}
      autoscaling: {enabled: true, minReplicas: 12, maxReplicas: 11}
      resources: {requests: {cpu: null}}
    monitoring: {rules: {enabled: true}}
  errors:
    - control.ingress and control.httpRoute are both enabled
    - control.ingress.host is needed
    - control.httpRoute.parentRefs must name a Gateway
    - minReplicas is above maxReplicas
    - control.autoscaling needs control.resources.requests.cpu
    - the bundled Postgres has connections for 10 replicas
    - monitoring.rules needs monitoring.monitors

- name: policies with no sidecar to ask
  values:
    sidecar: {ports: {grpc: 15001, http: 15001}}
    edge: {enabled: true}
    istio:
      inject: {namespaces: [{name: shop}, {name: shop}]}
      gateways: [{namespace: a, name: b}]
      waypointServices: [{namespace: a, name: b, service: orders}]
    envoyGateway: {targets: [{namespace: a, kind: Gateway, name: b}]}
  errors:
    - sidecar.ports.grpc and sidecar.ports.http are the same
    - sidecar.ports.grpc is among Istio's ports
    - edge.routes needs at least one route
    - istio.inject.namespaces has "shop" twice
    - istio.gateways needs shared.enabled
    - istio.waypointServices needs shared.enabled
    - envoyGateway.targets needs shared.enabled
    - has no host without a wildcard for the service "orders"

- name: shared sidecars that anyone could ask
  values: {shared: {enabled: true}}
  errors:
    - shared.allowFrom must name the proxies that may ask
    - shared.settings needs either "hosts" or "service"

- name: settings that are secret or the chart's
  values:
    control: {settings: {Admin_Token: a, oidc: {client_secret: b}}}
    sidecar: {settings: {model_file: a, service: b, control: {plaintext: true}, identity: {envoy_jwt: []}}}
    edge: {settings: {listen: {grpc: "0.0.0.0:9191"}}}
  errors:
    - control.settings.admin_token is set by the chart
    - control.settings.oidc.client_secret is a secret
    - sidecar.settings.model_file is set by the chart
    - sidecar.settings.service belongs in shared.settings
    - sidecar.settings.control.plaintext is set by the chart
    - sidecar.settings.identity.envoy_jwt would find nothing
    - edge.settings.listen.grpc is set by the chart
