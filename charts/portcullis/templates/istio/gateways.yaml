{{- range .Values.istio.gateways }}
---
apiVersion: security.istio.io/v1
kind: AuthorizationPolicy
metadata:
  {{- include "portcullis.metadataElsewhere" (list $ "shared" .namespace (printf "gateway-%s" .name)) | nindent 2 }}
spec:
  {{- if .selector }}
  selector:
    matchLabels:
      {{- include "portcullis.yaml" .selector | nindent 6 }}
  {{- else }}
  targetRefs:
    - {group: gateway.networking.k8s.io, kind: Gateway, name: {{ quote .name }}}
  {{- end }}
  action: CUSTOM
  provider: {name: {{ include "portcullis.clusterName" $ }}-shared}
  {{- /* Unchecked hosts are exact. "host:*" would also match host:x.shop.example:80, which a wildcard route takes. */}}
  {{- include "portcullis.istio.allBut" (list .uncheckedPorts .uncheckedHosts) | nindent 2 }}
{{- end }}
