{{/* The data of control's ConfigMap. */}}
{{- define "portcullis.control.files" -}}
{{- $control := .Values.control -}}
{{- $defaults := dict "log" (dict "format" "json") -}}
{{- range list $control.ingress $control.httpRoute -}}
  {{- /* An https address makes the session cookie Secure. */ -}}
  {{- if .enabled }}{{ $_ := set $defaults "public_url" (printf "https://%s" .host) }}{{ end -}}
{{- end -}}
{{- $fixed := include "portcullis.control.fixedSettings" . | fromYaml -}}
{{- $settings := mergeOverwrite $defaults (deepCopy $control.settings) $fixed -}}
{{- merge (dict "settings.yaml" (printf "%s\n" (include "portcullis.yaml" $settings))) $control.files | include "portcullis.yaml" -}}
{{- end -}}

{{- define "portcullis.control.fixedSettings" -}}
listen: {http: "0.0.0.0:8080", grpc: "0.0.0.0:9090"}
http: {plaintext: true}
{{- if .Values.tls.enabled }}
grpc: {tls: {cert_file: /run/portcullis/tls/tls.crt, key_file: /run/portcullis/tls/tls.key}}
{{- else }}
grpc: {plaintext: true}
{{- end }}
shutdown_timeout: 20s
{{- end -}}
