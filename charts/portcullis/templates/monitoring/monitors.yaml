{{- with .Values.monitoring.monitors }}
{{- if .enabled }}
{{- $labels := .labels }}
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "portcullis.monitoring.metadata" (list $ "control" $labels) | nindent 2 }}
spec:
  selector:
    matchLabels:
      {{- include "portcullis.selector" (list $ "control") | nindent 6 }}
  endpoints:
    {{- include "portcullis.monitoring.endpoint" (list $ "http" "control") | nindent 4 }}
{{- range $way := list "shared" "edge" }}
{{- if (get $.Values $way).enabled }}
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  {{- include "portcullis.monitoring.metadata" (list $ $way $labels) | nindent 2 }}
spec:
  selector:
    matchLabels:
      {{- include "portcullis.selector" (list $ $way) | nindent 6 }}
  podMetricsEndpoints:
    {{- include "portcullis.monitoring.endpoint" (list $ "portcullis-http" $way) | nindent 4 }}
{{- end }}
{{- end }}
{{- with $.Values.istio.inject.namespaces }}
---
apiVersion: monitoring.coreos.com/v1
kind: PodMonitor
metadata:
  {{- include "portcullis.monitoring.metadata" (list $ "injected" $labels) | nindent 2 }}
spec:
  namespaceSelector:
    matchNames:
      {{- range . }}
      - {{ quote .name }}
      {{- end }}
  selector:
    matchLabels:
      portcullis/sidecar: {{ include "portcullis.clusterName" $ | quote }}
  podMetricsEndpoints:
    {{- include "portcullis.monitoring.endpoint" (list $ "portcullis-http" "injected") | nindent 4 }}
{{- end }}
{{- end }}
{{- end }}
