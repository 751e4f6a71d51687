{{- with .Values.monitoring.dashboard }}
{{- if .enabled }}
{{- $name := include "portcullis.clusterName" $ }}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "portcullis.monitoring.metadata" (list $ "dashboard" .labels) | nindent 2 }}
data:
  {{ $name }}.json: |
    {{- $.Files.Get "files/dashboard.json" | replace "RELEASE" $name | replace "DASHBOARD_UID" (include "portcullis.fit" (list $name 40)) | trim | nindent 4 }}
{{- end }}
{{- end }}
