{{/*
Takes (list PORTS HOSTS), and matches everything else. A policy with no rule would match nothing,
and one that listed what to check would let through whatever it forgot.
*/}}
{{- define "portcullis.istio.allBut" -}}
{{- $operation := dict -}}
{{- range first . }}{{ $_ := set $operation "notPorts" (append ($operation.notPorts | default list) (int . | toString) | uniq) }}{{ end -}}
{{- with last . }}{{ $_ := set $operation "notHosts" . }}{{ end -}}
rules:
{{- if $operation }}
  - to:
      - operation:
          {{- include "portcullis.yaml" $operation | nindent 10 }}
{{- else }}
  - {}
{{- end }}
{{- end -}}

{{/* Takes (list ROOT SERVICE), and gives that service's hosts, with any port, as JSON. A wildcard could cover another service's host. */}}
{{- define "portcullis.waypoint.hosts" -}}
{{- $hosts := list -}}
{{- range (first .).Values.shared.settings.hosts -}}
  {{- if and (eq .service (last $)) (not (contains "*" .host)) }}{{ $hosts = concat $hosts (list .host (printf "%s:*" .host)) }}{{ end -}}
{{- end -}}
{{- toJson $hosts -}}
{{- end -}}
