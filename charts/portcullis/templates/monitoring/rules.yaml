{{- with .Values.monitoring.rules }}
{{- if .enabled }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "portcullis.monitoring.metadata" (list $ "control" .labels) | nindent 2 }}
spec:
  {{- $.Files.Get "files/rules.yaml" | replace "RELEASE" (include "portcullis.clusterName" $) | trim | nindent 2 }}
{{- end }}
{{- end }}
