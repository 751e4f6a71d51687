{{- with .Values.control.httpRoute }}
{{- if .enabled }}
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata:
  {{- include "portcullis.metadata" (list $ "control") | nindent 2 }}
spec:
  {{- /* Defaults in a list are written out, or Argo CD would never count the object as in sync. */}}
  parentRefs:
    {{- range .parentRefs }}
    {{- mergeOverwrite (dict "group" "gateway.networking.k8s.io" "kind" "Gateway") . | list | include "portcullis.yaml" | nindent 4 }}
    {{- end }}
  hostnames: [{{ quote .host }}]
  rules:
    - matches:
        - path: {type: PathPrefix, value: /}
      backendRefs:
        - {group: "", kind: Service, name: {{ include "portcullis.name" $ | quote }}, port: 8080, weight: 1}
      # Control's own limit. A large apply outlasts Envoy's default of 15 seconds.
      timeouts: {request: 10m}
{{- end }}
{{- end }}
