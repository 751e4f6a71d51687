{{- if or .Values.istio.inject.namespaces .Values.istio.gateways .Values.istio.waypointServices }}
{{- include "portcullis.loadSecrets" . }}
# Nothing reads this by itself: it is Istiod's configuration, for whoever runs Istiod to add.
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "portcullis.metadata" (list . "istiod") | nindent 2 }}
data:
  values.yaml: |
    {{- include "portcullis.istio.istiodValues" . | nindent 4 }}
{{- end }}
