{{- if .Values.edge.enabled }}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "portcullis.metadata" (list . "edge" "envoy") | nindent 2 }}
data:
  envoy.yaml: |
    {{- include "portcullis.edge.envoy" . | nindent 4 }}
  {{- if .Values.edge.tlsSecret }}
  certificate.yaml: |
    {{- include "portcullis.edge.certificate" . | nindent 4 }}
  {{- end }}
---
{{ include "portcullis.sidecar.configMap" (list . "edge") }}
{{- end }}
