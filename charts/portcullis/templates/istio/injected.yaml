{{- $inject := .Values.istio.inject }}
{{- if $inject.namespaces }}
{{- include "portcullis.loadSecrets" . }}
{{- $name := include "portcullis.clusterName" . }}
apiVersion: networking.istio.io/v1
kind: ServiceEntry
metadata:
  {{- include "portcullis.metadata" (list . "injected") | nindent 2 }}
spec:
  hosts: [{{ include "portcullis.injected.host" . | quote }}]
  exportTo:
    {{- range $inject.namespaces }}
    - {{ quote .name }}
    {{- end }}
  resolution: STATIC
  endpoints:
    - address: 127.0.0.1
  ports:
    - {name: grpc, number: {{ int .Values.sidecar.ports.grpc }}, protocol: GRPC}
{{- range $inject.namespaces }}
{{- $metadata := include "portcullis.metadataElsewhere" (list $ "injected" .name "sidecar") }}
---
apiVersion: security.istio.io/v1
kind: AuthorizationPolicy
metadata:
  {{- nindent 2 $metadata }}
spec:
  selector:
    matchLabels:
      portcullis/sidecar: {{ quote $name }}
  action: CUSTOM
  provider: {name: {{ quote $name }}}
  {{- include "portcullis.istio.allBut" (list (append (.uncheckedPorts | default list) $.Values.sidecar.ports.http) list) | nindent 2 }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- nindent 2 $metadata }}
data:
  {{- include "portcullis.sidecar.files" (list $ "injected") | nindent 2 }}
{{- if not $inject.existingSecret }}
---
apiVersion: v1
kind: Secret
metadata:
  {{- nindent 2 $metadata }}
type: Opaque
data:
  {{- range $kind, $key := dict "sidecar-token" "token" "tls" "ca.crt" "redis" "REDIS_URL" }}
  {{- with dig $kind "data" $key "" $.secrets }}
  {{ $key }}: {{ b64enc . | quote }}
  {{- end }}
  {{- end }}
{{- end }}
{{- end }}
{{- end }}
