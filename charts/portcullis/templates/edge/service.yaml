{{- if .Values.edge.enabled }}
{{- $service := .Values.edge.service }}
apiVersion: v1
kind: Service
metadata:
  {{- include "portcullis.metadata" (list . "edge") | nindent 2 }}
  {{- with $service.annotations }}
  annotations:
    {{- include "portcullis.yaml" . | nindent 4 }}
  {{- end }}
spec:
  type: {{ $service.type }}
  {{- if ne $service.type "ClusterIP" }}
  # Otherwise conditions would see a node's address in place of the client's.
  externalTrafficPolicy: Local
  {{- end }}
  selector:
    {{- include "portcullis.selector" (list . "edge") | nindent 4 }}
  ports:
    {{- if .Values.edge.tlsSecret }}
    - {name: https, port: 443, targetPort: edge}
    {{- else }}
    - {name: http, port: 80, targetPort: edge}
    {{- end }}
{{- end }}
