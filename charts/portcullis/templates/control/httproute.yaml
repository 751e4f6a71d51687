{{- with .Values.control.httpRoute }}
{{- if .enabled }}
apiVersion: gateway.networking.k8s.io/v1
kind: HTTPRoute
metadata:
  {{- include "portcullis.metadata" (list $ "control") | nindent 2 }}
spec:
  parentRefs:
    {{- include "portcullis.yaml" .parentRefs | nindent 4 }}
  hostnames: [{{ quote .host }}]
  rules:
    - matches:
        - path: {type: PathPrefix, value: /}
      backendRefs:
        - {name: {{ include "portcullis.name" $ | quote }}, port: 8080}
      # Control's own limit. A large apply outlasts Envoy's default of 15 seconds.
      timeouts: {request: 10m}
{{- end }}
{{- end }}
