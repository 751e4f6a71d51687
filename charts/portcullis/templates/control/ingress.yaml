{{- with .Values.control.ingress }}
{{- if .enabled }}
apiVersion: networking.k8s.io/v1
kind: Ingress
metadata:
  {{- include "portcullis.metadata" (list $ "control") | nindent 2 }}
  {{- with .annotations }}
  annotations:
    {{- include "portcullis.yaml" . | nindent 4 }}
  {{- end }}
spec:
  {{- with .className }}
  ingressClassName: {{ quote . }}
  {{- end }}
  {{- if .tlsSecret }}
  tls:
    - {hosts: [{{ quote .host }}], secretName: {{ quote .tlsSecret }}}
  {{- end }}
  rules:
    - host: {{ quote .host }}
      http:
        paths:
          - path: /
            pathType: Prefix
            backend:
              service: {name: {{ include "portcullis.name" $ | quote }}, port: {number: 8080}}
{{- end }}
{{- end }}
