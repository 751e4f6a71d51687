{{/* Each check prints a line for each mistake. */}}

{{- define "portcullis.check.secrets" -}}
{{- with .Values }}
{{- $needed := dict "sidecarToken.existingSecret" .sidecarToken.existingSecret }}
{{- $_ := set $needed "database.existingSecret or database.bundled.passwordSecret" (or .database.existingSecret .database.bundled.passwordSecret) }}
{{- if .adminToken.enabled }}{{ $_ = set $needed "adminToken.existingSecret, or adminToken.enabled to false" .adminToken.existingSecret }}{{ end }}
{{- if .tls.enabled }}{{ $_ = set $needed "tls.existingSecret" .tls.existingSecret }}{{ end }}
{{- if .redis.enabled }}{{ $_ = set $needed "redis.existingSecret, or redis.enabled to false" .redis.existingSecret }}{{ end }}
{{- range $key, $name := $needed }}
{{- if not (or $name $.Values.generateSecrets) }}
generateSecrets is false, so set {{ $key }}
{{- end }}
{{- end }}
{{- range $key := list "adminToken" "tls" "redis" }}
{{- with get $.Values $key }}
{{- if and .existingSecret (not .enabled) }}
{{ $key }}.existingSecret is set, but {{ $key }}.enabled is false
{{- end }}
{{- end }}
{{- end }}
{{- if and .database.existingSecret .database.bundled.passwordSecret }}
database.bundled.passwordSecret is set, but with database.existingSecret there is no bundled database
{{- end }}
{{- if and .adminToken.existingSecret (eq .adminToken.existingSecret .sidecarToken.existingSecret) }}
adminToken.existingSecret and sidecarToken.existingSecret are the same, which would make every sidecar an administrator
{{- end }}
{{- if and .istio.inject.namespaces (not .tls.enabled) }}
istio.inject needs tls.enabled: a sidecar can start before Istio intercepts its pod's traffic, and would send its token in the clear
{{- end }}
{{- if and .istio.inject.namespaces (not .istio.inject.existingSecret) (or .sidecarToken.existingSecret .tls.existingSecret) }}
the chart copies only secrets that it generated to istio.inject.namespaces: put a Secret with "token" and "ca.crt" in each, and name it in istio.inject.existingSecret
{{- end }}
{{- end }}
{{- end -}}

{{- define "portcullis.check.control" -}}
{{- with .Values.control }}
{{- if and .ingress.enabled .httpRoute.enabled }}
control.ingress and control.httpRoute are both enabled, but control has one public address; keep one
{{- end }}
{{- range $key, $route := pick . "ingress" "httpRoute" }}
{{- if and .enabled (not .host) }}
control.{{ $key }}.host is needed, since the admin UI is served at the root of a host name
{{- end }}
{{- end }}
{{- if and .httpRoute.enabled (not .httpRoute.parentRefs) }}
control.httpRoute.parentRefs must name a Gateway
{{- end }}
{{- if .autoscaling.enabled }}
{{- if gt (int .autoscaling.minReplicas) (int .autoscaling.maxReplicas) }}
control.autoscaling.minReplicas is above maxReplicas
{{- end }}
{{- if not (or (dig "requests" "cpu" "" .resources) (dig "limits" "cpu" "" .resources)) }}
control.autoscaling needs control.resources.requests.cpu
{{- end }}
{{- end }}
{{- if and (not $.Values.database.existingSecret) (gt (ternary .autoscaling.maxReplicas .replicas .autoscaling.enabled | int) 10) }}
the bundled Postgres has connections for 10 replicas of control; for more, set database.existingSecret
{{- end }}
{{- end }}
{{- if and .Values.monitoring.rules.enabled (not .Values.monitoring.monitors.enabled) }}
monitoring.rules needs monitoring.monitors, which add the label that the rules select by
{{- end }}
{{- end -}}

{{- define "portcullis.check.sidecars" -}}
{{- with .Values }}
{{- if eq (int .sidecar.ports.grpc) (int .sidecar.ports.http) }}
sidecar.ports.grpc and sidecar.ports.http are the same
{{- end }}
{{- range $key, $port := .sidecar.ports }}
{{- if and $.Values.edge.enabled (has (int $port) (list 9901 10000)) }}
sidecar.ports.{{ $key }} is a port of the edge Envoy
{{- end }}
{{- if and $.Values.istio.inject.namespaces (ge (int $port) 15000) (le (int $port) 15090) }}
sidecar.ports.{{ $key }} is among Istio's ports, 15000 to 15090
{{- end }}
{{- end }}
{{- range $key, $users := dict "istio.gateways" .istio.gateways "istio.waypointServices" .istio.waypointServices "envoyGateway.targets" .envoyGateway.targets }}
{{- if and $users (not $.Values.shared.enabled) }}
{{ $key }} needs shared.enabled
{{- end }}
{{- end }}
{{- if .shared.enabled }}
{{- $routesNameServices := and .envoyGateway.targets (not .istio.gateways) }}
{{- range .envoyGateway.targets }}{{ $routesNameServices = and $routesNameServices .service }}{{ end }}
{{- if and .shared.settings.hosts .shared.settings.service }}
shared.settings has both "hosts" and "service"; keep one
{{- else if not (or .shared.settings.hosts .shared.settings.service $routesNameServices) }}
shared.settings needs either "hosts" or "service", to know which service a request is for
{{- end }}
{{- if and .networkPolicy.enabled (not .shared.allowFrom) }}
shared.allowFrom must name the proxies that may ask, since whoever reaches the shared sidecars can make up requests and audit records
{{- end }}
{{- if and .shared.allowFrom (not .networkPolicy.enabled) }}
shared.allowFrom has no effect without networkPolicy.enabled
{{- end }}
{{- end }}
{{- range $index, $target := .istio.waypointServices }}
{{- if not (include "portcullis.waypoint.hosts" (list $ .service) | fromJsonArray) }}
istio.waypointServices[{{ $index }}]: shared.settings.hosts has no host without a wildcard for the service {{ quote .service }}
{{- end }}
{{- end }}
{{- if and .edge.enabled (not .edge.routes) }}
edge.routes needs at least one route
{{- end }}
{{- include "portcullis.check.repeats" (list "edge.routes" .edge.routes "host") }}
{{- include "portcullis.check.repeats" (list "istio.inject.namespaces" .istio.inject.namespaces "name") }}
{{- include "portcullis.check.repeats" (list "istio.gateways" .istio.gateways "namespace" "name") }}
{{- include "portcullis.check.repeats" (list "istio.waypointServices" .istio.waypointServices "namespace" "name") }}
{{- include "portcullis.check.repeats" (list "envoyGateway.targets" .envoyGateway.targets "namespace" "kind" "name" "sectionName") }}
{{- end }}
{{- end -}}

{{/* Takes (list KEY ENTRIES FIELD...), where the fields identify an entry. */}}
{{- define "portcullis.check.repeats" -}}
{{- $seen := list }}
{{- range $entry := index . 1 }}
{{- $fields := list }}
{{- range slice $ 2 }}{{ $fields = append $fields (get $entry .) }}{{ end }}
{{- if has $fields $seen }}
{{ first $ }} has {{ compact $fields | join "/" | quote }} twice
{{- end }}
{{- $seen = append $seen $fields }}
{{- end }}
{{- end -}}

{{- define "portcullis.check.settings" -}}
{{- $secret := "is a secret, and settings go in a ConfigMap: list a Secret in mountSecrets, and give its file in the setting that ends in _file" }}
{{- $owned := "is set by the chart" }}
{{- $control := dict }}
{{- range splitList " " "listen.http listen.grpc http grpc shutdown_timeout database.url database.url_file redis.url redis.url_file admin_token admin_token_file sidecar_token sidecar_token_file previous_sidecar_token previous_sidecar_token_file sidecar_names" }}
{{- $_ := set $control . $owned }}
{{- end }}
{{- range splitList " " "database.listen_url oidc.client_secret alerts.webhook.url alerts.webhook.secret" }}
{{- $_ := set $control . $secret }}
{{- end }}
{{- include "portcullis.check.keys" (list "control.settings" .Values.control.settings $control) }}

{{- $sidecar := dict "authzen.token" $secret "identity.envoy_jwt" "would find nothing, since no proxy here verifies tokens before it asks the sidecar: use identity.jwt" }}
{{- range splitList " " "listen.grpc listen.http listen.http_checks model_file state_dir shutdown envoy_body_limit redis control.address control.token control.token_file control.tls control.plaintext" }}
{{- $_ := set $sidecar . $owned }}
{{- end }}
{{- include "portcullis.check.keys" (list "shared.settings" .Values.shared.settings $sidecar) }}
{{- range list "service" "hosts" }}
{{- $_ := set $sidecar . "belongs in shared.settings: an edge route names its service, and an injected pod has the annotation portcullis/service" }}
{{- end }}
{{- include "portcullis.check.keys" (list "sidecar.settings" .Values.sidecar.settings $sidecar) }}
{{- include "portcullis.check.keys" (list "edge.settings" .Values.edge.settings $sidecar) }}
{{- include "portcullis.check.keys" (list "istio.inject.settings" .Values.istio.inject.settings $sidecar) }}
{{- end -}}

{{/* Takes (list KEY SETTINGS REFUSED), the last a map from a dotted key to the reason. The programs ignore letter case. */}}
{{- define "portcullis.check.keys" -}}
{{- $settings := index . 1 | toJson | lower | fromJson }}
{{- range $key, $reason := last . }}
{{- $value := $settings }}
{{- $present := true }}
{{- range splitList "." $key }}
{{- $present = and $present (kindIs "map" $value) (hasKey $value .) }}
{{- if $present }}{{ $value = get $value . }}{{ end }}
{{- end }}
{{- if $present }}
{{ first $ }}.{{ $key }} {{ $reason }}
{{- end }}
{{- end }}
{{- end -}}
