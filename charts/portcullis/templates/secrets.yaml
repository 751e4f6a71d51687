{{- include "portcullis.loadSecrets" . }}
{{- range $kind, $secret := .secrets }}
{{- if $secret.data }}
---
apiVersion: v1
kind: Secret
metadata:
  {{- include "portcullis.metadata" (list $ "control" $kind) | nindent 2 }}
{{- if eq $kind "postgres" }}
  annotations:
    # The database's volume outlives the release, so its password must too.
    helm.sh/resource-policy: keep
# A tool that only renders would make a new password each time. This has the cluster refuse it.
immutable: true
{{- end }}
type: {{ ternary "kubernetes.io/tls" "Opaque" (eq $kind "tls") }}
data:
  {{- range $key, $value := $secret.data }}
  {{ quote $key }}: {{ b64enc $value | quote }}
  {{- end }}
{{- end }}
{{- end }}
