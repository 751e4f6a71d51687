{{/* Takes (list ROOT COMPONENT). The caller adds the rules. */}}
{{- define "portcullis.networkPolicy" -}}
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  {{- include "portcullis.metadata" . | nindent 2 }}
spec:
  podSelector:
    matchLabels:
      {{- include "portcullis.selector" . | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
{{- end -}}

{{/* This release's own pods, and injected ones. */}}
{{- define "portcullis.releasePeers" -}}
- podSelector:
    matchLabels:
      app.kubernetes.io/name: portcullis
      app.kubernetes.io/instance: {{ quote .Release.Name }}
{{- range .Values.istio.inject.namespaces }}
- namespaceSelector:
    matchLabels: {kubernetes.io/metadata.name: {{ quote .name }}}
  podSelector:
    matchLabels: {portcullis/sidecar: {{ include "portcullis.clusterName" $ | quote }}}
{{- end }}
{{- end -}}
