{{- $shared := printf "%s-shared" (include "portcullis.name" .) }}
{{- $namespaces := dict }}
{{- range .Values.envoyGateway.targets }}
{{- $target := merge (dict "group" "gateway.networking.k8s.io") (omit . "namespace") }}
{{- $_ := set $namespaces .namespace (append (get $namespaces .namespace | default list) $target) }}
{{- end }}
{{- range $namespace, $targets := $namespaces }}
---
apiVersion: gateway.envoyproxy.io/v1alpha1
kind: SecurityPolicy
metadata:
  {{- include "portcullis.metadataElsewhere" (list $ "shared" $namespace "shared") | nindent 2 }}
spec:
  targetRefs:
    {{- toYaml $targets | nindent 4 }}
  extAuth:
    grpc:
      backendRefs:
        - {name: {{ $shared }}, namespace: {{ quote $.Release.Namespace }}, port: {{ int $.Values.sidecar.ports.grpc }}}
    timeout: {{ quote $.Values.check.timeout }}
    failOpen: false
    statusOnError: 503
    {{- with $.Values.check.maxBodyBytes }}
    bodyToExtAuth: {maxRequestBytes: {{ int . }}}
    {{- end }}
{{- end }}
{{- /* A ReferenceGrant takes at most 16 namespaces. */}}
{{- range $index, $group := omit $namespaces .Release.Namespace | keys | sortAlpha | chunk 16 }}
---
apiVersion: gateway.networking.k8s.io/v1beta1
kind: ReferenceGrant
metadata:
  {{- include "portcullis.metadata" (list $ "shared" (printf "shared-%d" $index)) | nindent 2 }}
spec:
  from:
    {{- range $group }}
    - {group: gateway.envoyproxy.io, kind: SecurityPolicy, namespace: {{ quote . }}}
    {{- end }}
  to:
    - {group: "", kind: Service, name: {{ $shared }}}
{{- end }}
