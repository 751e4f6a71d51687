{{/* Takes a duration in s or ms, and writes it in seconds, as protobuf wants. */}}
{{- define "portcullis.seconds" -}}
{{- if hasSuffix "ms" . -}}
{{- $milliseconds := trimSuffix "ms" . | atoi -}}
{{- printf "%d.%03ds" (div $milliseconds 1000) (mod $milliseconds 1000) -}}
{{- else -}}
{{- . -}}
{{- end -}}
{{- end -}}
