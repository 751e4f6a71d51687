{{- $shared := printf "%s-shared" (include "portcullis.name" .) }}
{{- $namespaces := dict }}
{{- range .Values.envoyGateway.targets }}
{{- $_ := set $namespaces .namespace true }}
---
apiVersion: gateway.envoyproxy.io/v1alpha1
kind: SecurityPolicy
metadata:
  {{- /* The first dot ends the kind and section, so no two targets get one name. */}}
  {{- $kind := lower .kind }}
  {{- with .sectionName }}{{ $kind = printf "%s-%s" $kind (include "portcullis.fit" (list . 63)) }}{{ end }}
  {{- include "portcullis.metadataElsewhere" (list $ "shared" .namespace (printf "%s.%s" $kind .name)) | nindent 2 }}
spec:
  targetRefs:
    {{- pick . "kind" "name" "sectionName" | merge (dict "group" "gateway.networking.k8s.io") | list | include "portcullis.yaml" | nindent 4 }}
  extAuth:
    grpc:
      backendRefs:
        - {group: "", kind: Service, name: {{ $shared }}, namespace: {{ quote $.Release.Namespace }}, port: {{ int $.Values.sidecar.ports.grpc }}, weight: 1}
    timeout: {{ quote $.Values.check.timeout }}
    failOpen: false
    statusOnError: 503
    {{- with .service }}
    contextExtensions:
      - {name: service, type: Value, value: {{ quote . }}}
    {{- end }}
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
