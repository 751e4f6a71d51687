{{/* Each template here takes (list ROOT WAY). The way is shared, edge, injected or test. */}}

{{/* The user's settings for that way. */}}
{{- define "portcullis.sidecar.userSettings" -}}
{{- $values := (first .).Values -}}
{{- $own := dict "shared" $values.shared.settings "edge" $values.edge.settings "injected" $values.istio.inject.settings -}}
{{- mergeOverwrite (deepCopy $values.sidecar.settings) (get $own (last .) | default dict | deepCopy) | include "portcullis.yaml" }}
{{ end -}}

{{- define "portcullis.sidecar.fixedSettings" -}}
{{- $root := first . -}}
{{- $values := $root.Values -}}
{{- $shared := eq (last .) "shared" -}}
listen:
  grpc: {{ ternary "0.0.0.0" "127.0.0.1" $shared }}:{{ int $values.sidecar.ports.grpc }}
  http: 0.0.0.0:{{ int $values.sidecar.ports.http }}
control:
  address: {{ include "portcullis.controlHost" $root }}:9090
  token_file: /run/portcullis/control/token
  {{- if $values.tls.enabled }}
  tls: {ca_file: /run/portcullis/control/ca.crt, server_name: {{ include "portcullis.controlHost" $root }}}
  {{- else }}
  plaintext: true
  {{- end }}
{{- with dig "redis" "prefix" "" $values.control.settings }}
redis: {prefix: {{ quote . }}}
{{- end }}
state_dir: /var/lib/portcullis/state
{{- with $values.check.maxBodyBytes }}
envoy_body_limit: {{ int . }}
{{- end }}
{{- /* A shared sidecar answers until proxies have dropped it. The others are stopped after what they guard. The spool goes with the pod. */}}
shutdown: {delay: {{ ternary "10s" "0s" $shared }}, timeout: 10s, audit_wait: 10s}
{{- end -}}

{{/* The data of a sidecar's ConfigMap. */}}
{{- define "portcullis.sidecar.files" -}}
{{- $user := include "portcullis.sidecar.userSettings" . | fromYaml -}}
{{- $settings := mergeOverwrite (dict "log" (dict "format" "json")) $user (include "portcullis.sidecar.fixedSettings" . | fromYaml) -}}
{{- merge (dict "settings.yaml" (printf "%s\n" (include "portcullis.yaml" $settings))) (first .).Values.sidecar.files | include "portcullis.yaml" -}}
{{- end -}}

{{- define "portcullis.sidecar.configMap" -}}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "portcullis.metadata" . | nindent 2 }}
data:
  {{- include "portcullis.sidecar.files" . | nindent 2 }}
{{- end -}}

{{- define "portcullis.sidecar.checksums" -}}
{{- $root := first . -}}
checksum/config: {{ include "portcullis.sidecar.files" . | sha256sum | quote }}
checksum/secrets: {{ include "portcullis.secretsChecksum" (list $root (list "sidecar-token" "redis" "tls") $root.Values.sidecar.mountSecrets) | quote }}
{{- end -}}

{{/* One element of a list of containers, without probes. */}}
{{- define "portcullis.sidecar.container" -}}
{{- $root := first . -}}
{{- $way := last . -}}
{{- $sidecar := $root.Values.sidecar -}}
- name: portcullis-authz
  image: {{ include "portcullis.image" $root | quote }}
  imagePullPolicy: {{ $root.Values.image.pullPolicy }}
  {{- if ne $way "shared" }}
  restartPolicy: Always
  {{- end }}
  command: [/usr/local/bin/portcullis-authz]
  args: [--config, /etc/portcullis/settings.yaml]
  {{- with include "portcullis.sidecar.env" . | trim }}
  env:
    {{- nindent 4 . }}
  {{- end }}
  ports:
    {{- if eq $way "shared" }}
    - {name: grpc, containerPort: {{ int $sidecar.ports.grpc }}}
    {{- end }}
    - {name: portcullis-http, containerPort: {{ int $sidecar.ports.http }}}
  resources:
    {{- include "portcullis.yaml" $sidecar.resources | nindent 4 }}
  {{- include "portcullis.containerSecurity" 65532 | nindent 2 }}
  volumeMounts:
    - {name: portcullis-settings, mountPath: /etc/portcullis, readOnly: true}
    - {name: portcullis-control, mountPath: /run/portcullis/control, readOnly: true}
    - {name: portcullis-state, mountPath: /var/lib/portcullis}
    {{- with $sidecar.mountSecrets }}
    {{- include "portcullis.secretMounts" . | trim | nindent 4 }}
    {{- end }}
{{- end -}}

{{- define "portcullis.sidecar.env" -}}
{{- $root := first . -}}
{{- $injected := eq (last .) "injected" -}}
{{- if $injected }}
- name: PORTCULLIS_SERVICE
  valueFrom:
    fieldRef: {fieldPath: "metadata.annotations['portcullis/service']"}
{{- end }}
{{- if $root.Values.redis.enabled }}
- name: PORTCULLIS_REDIS_URL
  valueFrom:
    secretKeyRef:
      {{- if and $injected (not $root.Values.redis.existingSecret) }}
      name: {{ include "portcullis.injected.secret" $root | quote }}
      key: REDIS_URL
      {{- else }}
      {{- include "portcullis.redisKeyRef" $root | nindent 6 }}
      {{- end }}
      {{- if $injected }}
      optional: true
      {{- end }}
{{- end }}
{{- with $root.Values.sidecar.env }}
{{ include "portcullis.yaml" . }}
{{- end }}
{{- end -}}

{{- define "portcullis.sidecar.volumes" -}}
{{- $root := first . -}}
{{- $settings := printf "%s-%s" (include "portcullis.name" $root) (last .) -}}
{{- $token := dig "sidecar-token" "name" "" $root.secrets -}}
{{- $authority := dig "tls" "name" "" $root.secrets -}}
{{- if eq (last .) "injected" -}}
  {{- $settings = printf "%s-sidecar" (include "portcullis.clusterName" $root) -}}
  {{- $token = include "portcullis.injected.secret" $root -}}
  {{- $authority = $token -}}
{{- end -}}
- {name: portcullis-settings, configMap: {name: {{ $settings }}}}
- name: portcullis-control
  projected:
    sources:
      - secret: {name: {{ quote $token }}, items: [{key: token, path: token}]}
      {{- if $root.Values.tls.enabled }}
      - secret: {name: {{ quote $authority }}, items: [{key: ca.crt, path: ca.crt}]}
      {{- end }}
{{- /* No sizeLimit: the spool limits itself, and passing one would evict the whole pod. */}}
- {name: portcullis-state, emptyDir: {}}
{{- include "portcullis.secretVolumes" $root.Values.sidecar.mountSecrets }}
{{- end -}}

{{/* Takes (list ROOT SECONDS), the wait before the first liveness probe. */}}
{{- define "portcullis.sidecar.probes" -}}
{{- $port := int (first .).Values.sidecar.ports.http -}}
readinessProbe:
  httpGet: {path: /readyz, port: {{ $port }}}
  periodSeconds: 2
  timeoutSeconds: 2
  failureThreshold: 5
livenessProbe:
  httpGet: {path: /healthz, port: {{ $port }}}
  initialDelaySeconds: {{ last . }}
  timeoutSeconds: 5
  failureThreshold: 6
{{- end -}}
