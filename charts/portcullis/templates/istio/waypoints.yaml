{{- range $index, $target := .Values.istio.waypointServices }}
{{- $hosts := list }}
{{- range $.Values.shared.settings.hosts }}
{{- if and (eq .service $target.service) (not (contains "*" .host)) }}{{ $hosts = append $hosts .host }}{{ end }}
{{- end }}
{{- if not $hosts }}
{{- fail (printf "istio.waypointServices[%d]: shared.settings.hosts has no host without a wildcard for the service %q" $index .service) }}
{{- end }}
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
