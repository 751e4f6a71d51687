{{- range .Values.istio.waypointServices }}
{{- $hosts := include "portcullis.waypoint.hosts" (list $ .service) | fromJsonArray }}
---
apiVersion: security.istio.io/v1
kind: AuthorizationPolicy
metadata:
  {{- include "portcullis.metadataElsewhere" (list $ "shared" .namespace (printf "service-%s" .name)) | nindent 2 }}
spec:
  targetRefs:
    - {group: "", kind: Service, name: {{ quote .name }}}
  action: CUSTOM
  provider: {name: {{ include "portcullis.clusterName" $ }}-shared}
  {{- include "portcullis.istio.allBut" (list .uncheckedPorts list) | nindent 2 }}
---
# A waypoint routes by address, and the sidecar tells services apart by Host.
# Without this, a caller could send another service's Host and be judged by that service's rules.
apiVersion: security.istio.io/v1
kind: AuthorizationPolicy
metadata:
  {{- include "portcullis.metadataElsewhere" (list $ "shared" .namespace (printf "hosts-%s" .name)) | nindent 2 }}
spec:
  targetRefs:
    - {group: "", kind: Service, name: {{ quote .name }}}
  action: DENY
  {{- include "portcullis.istio.allBut" (list .uncheckedPorts $hosts) | nindent 2 }}
{{- end }}
