{{- if .Values.networkPolicy.enabled }}
{{- $policy := .Values.networkPolicy }}
{{- $ports := .Values.sidecar.ports }}
{{- $scrapers := $policy.metricsFrom | default (list (dict "namespaceSelector" dict)) }}
{{ include "portcullis.networkPolicy" (list . "control") }}
    - ports: [{port: 8080}, {port: 9090}]
      {{- with $policy.controlFrom }}
      from:
        {{- include "portcullis.yaml" . | nindent 8 }}
        {{- include "portcullis.releasePeers" $ | nindent 8 }}
      {{- with $policy.metricsFrom }}
    - ports: [{port: 8080}]
      from:
        {{- include "portcullis.yaml" . | nindent 8 }}
      {{- end }}
      {{- end }}
{{- if not .Values.database.existingSecret }}
---
{{ include "portcullis.networkPolicy" (list . "postgres") }}
    - ports: [{port: 5432}]
      from:
        - podSelector:
            matchLabels:
              {{- include "portcullis.selector" (list . "control") | nindent 14 }}
{{- end }}
{{- if and .Values.redis.enabled (not .Values.redis.existingSecret) }}
---
{{ include "portcullis.networkPolicy" (list . "redis") }}
    - ports: [{port: 6379}]
      from:
        {{- include "portcullis.releasePeers" . | nindent 8 }}
{{- end }}
{{- if .Values.shared.enabled }}
---
{{ include "portcullis.networkPolicy" (list . "shared") }}
    - ports: [{port: {{ int $ports.grpc }}}]
      from:
        {{- include "portcullis.yaml" .Values.shared.allowFrom | nindent 8 }}
    - ports: [{port: {{ int $ports.http }}}]
      from:
        {{- include "portcullis.yaml" $scrapers | nindent 8 }}
{{- end }}
{{- if .Values.edge.enabled }}
---
{{ include "portcullis.networkPolicy" (list . "edge") }}
    - ports: [{port: 10000}]
    - ports: [{port: {{ int $ports.http }}}]
      from:
        {{- include "portcullis.yaml" $scrapers | nindent 8 }}
{{- end }}
{{- end }}
