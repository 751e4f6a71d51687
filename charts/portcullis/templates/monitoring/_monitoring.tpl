{{/* Takes (list ROOT COMPONENT LABELS). */}}
{{- define "portcullis.monitoring.metadata" -}}
{{- $metadata := include "portcullis.metadata" (initial .) | fromYaml -}}
{{- $_ := merge $metadata.labels (last .) -}}
{{- include "portcullis.yaml" $metadata -}}
{{- end -}}

{{/* Takes (list ROOT PORT COMPONENT). The rules and the dashboard select by these labels. */}}
{{- define "portcullis.monitoring.endpoint" -}}
- port: {{ index . 1 }}
  path: /metrics
  relabelings:
    - {action: replace, targetLabel: portcullis_release, replacement: {{ include "portcullis.clusterName" (first .) | quote }}}
    - {action: replace, targetLabel: portcullis_component, replacement: {{ last . }}}
{{- end -}}
