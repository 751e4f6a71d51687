{{- define "portcullis.injected.secret" -}}
{{- .Values.istio.inject.existingSecret | default (printf "%s-sidecar" (include "portcullis.clusterName" .)) -}}
{{- end -}}

{{/* Unique to the release, and outside *.local, on which some meshes force mutual TLS. */}}
{{- define "portcullis.injected.host" -}}
{{ include "portcullis.clusterName" . }}.portcullis.internal
{{- end -}}

{{/*
Istiod runs the result as a Go template of its own, so braces in the pod's text are escaped for it.
There is no startup probe: it would pass through istio-proxy, which may start only after it has succeeded.
*/}}
{{- define "portcullis.injected.template" -}}
{{- $ports := .Values.sidecar.ports -}}
{{- $checks := .Files.Get "files/injection-checks.tmpl" | replace "TEMPLATE_NAME" (include "portcullis.clusterName" .) -}}
{{ $checks | replace "GRPC_PORT" (int $ports.grpc | toString) | replace "HTTP_PORT" (int $ports.http | toString) }}
{{- include "portcullis.injected.pod" . | replace "{{" "{{`{{`}}" }}
{{ end -}}

{{- define "portcullis.injected.pod" -}}
{{- $this := list . "injected" -}}
metadata:
  labels:
    portcullis/sidecar: {{ include "portcullis.clusterName" . | quote }}
spec:
  initContainers:
    {{- include "portcullis.sidecar.container" $this | nindent 4 }}
      {{- include "portcullis.sidecar.probes" (list . 300) | nindent 6 }}
  volumes:
    {{- include "portcullis.sidecar.volumes" $this | nindent 4 }}
  {{- with include "portcullis.pullSecrets" . | trim }}
  {{- nindent 2 . }}
  {{- end }}
{{- end -}}

{{/* Takes (list ROOT NAME HOST). Istio's defaults are a timeout of 600 seconds, and then 403. */}}
{{- define "portcullis.istio.provider" -}}
{{- $root := first . -}}
- name: {{ index . 1 | quote }}
  envoyExtAuthzGrpc:
    service: {{ printf "%s/%s" $root.Release.Namespace (last .) | quote }}
    port: {{ int $root.Values.sidecar.ports.grpc }}
    timeout: {{ include "portcullis.seconds" $root.Values.check.timeout }}
    failOpen: false
    statusOnError: "503"
    {{- with $root.Values.check.maxBodyBytes }}
    includeRequestBodyInCheck: {maxRequestBytes: {{ int . }}, packAsBytes: true}
    {{- end }}
{{- end -}}

{{/* Values for Istio's istiod chart. */}}
{{- define "portcullis.istio.istiodValues" -}}
{{- $name := include "portcullis.clusterName" . -}}
{{- $istio := .Values.istio -}}
meshConfig:
  extensionProviders:
    {{- if $istio.inject.namespaces }}
    {{- include "portcullis.istio.provider" (list . $name (include "portcullis.injected.host" .)) | nindent 4 }}
    {{- end }}
    {{- if or $istio.gateways $istio.waypointServices }}
    {{- $host := printf "%s-shared.%s.svc.%s" (include "portcullis.name" .) .Release.Namespace $istio.clusterDomain }}
    {{- include "portcullis.istio.provider" (list . (printf "%s-shared" $name) $host) | nindent 4 }}
    {{- end }}
{{- if $istio.inject.namespaces }}
sidecarInjectorWebhook:
  templates:
    {{ quote $name }}: |
      {{- include "portcullis.injected.template" . | trim | nindent 6 }}
{{- end }}
{{- end -}}
