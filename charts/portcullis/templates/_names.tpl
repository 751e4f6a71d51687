{{/* Takes (list TEXT LENGTH) and makes a name that a Service may have. A hash keeps altered names apart. */}}
{{- define "portcullis.fit" -}}
{{- $text := index . 0 -}}
{{- $length := index . 1 -}}
{{- if and (le (len $text) $length) (regexMatch "^[a-z][-a-z0-9]*$" $text) -}}
{{- $text -}}
{{- else -}}
{{- $start := regexReplaceAll "^([0-9])" (replace "." "-" $text) "p${1}" | trunc (sub $length 9 | int) -}}
{{- printf "%s-%s" (regexReplaceAll "-+$" $start "") (sha256sum $text | trunc 8) -}}
{{- end -}}
{{- end -}}

{{/* Short enough that a StatefulSet's name, with its suffix, stays within 52 characters. */}}
{{- define "portcullis.name" -}}
{{- $name := ternary .Release.Name (printf "%s-portcullis" .Release.Name) (contains "portcullis" .Release.Name) -}}
{{- include "portcullis.fit" (list (.Values.fullnameOverride | default $name) 43) -}}
{{- end -}}

{{/* Names the release outside its namespace: in Istiod, in other namespaces and in Prometheus. */}}
{{- define "portcullis.clusterName" -}}
{{- $name := include "portcullis.name" . -}}
{{- include "portcullis.fit" (list (ternary $name (printf "%s-%s" $name .Release.Namespace) (eq $name .Release.Namespace)) 54) -}}
{{- end -}}

{{- define "portcullis.controlHost" -}}
{{ include "portcullis.name" . }}.{{ .Release.Namespace }}.svc
{{- end -}}

{{- define "portcullis.image" -}}
{{- with .Values.image -}}
{{ .repository }}{{ if .digest }}@{{ .digest }}{{ else }}:{{ .tag | default $.Chart.AppVersion }}{{ end }}
{{- end -}}
{{- end -}}

{{/* This and the next two take (list ROOT COMPONENT). */}}
{{- define "portcullis.selector" -}}
app.kubernetes.io/name: portcullis
app.kubernetes.io/instance: {{ (first .).Release.Name | quote }}
app.kubernetes.io/component: {{ index . 1 }}
{{- end -}}

{{- define "portcullis.labels" -}}
{{- $root := first . -}}
{{ include "portcullis.selector" . }}
app.kubernetes.io/version: {{ $root.Chart.AppVersion | replace "+" "_" | trunc 63 | quote }}
app.kubernetes.io/managed-by: {{ $root.Release.Service | quote }}
helm.sh/chart: {{ printf "%s-%s" $root.Chart.Name $root.Chart.Version | replace "+" "_" | trunc 63 | quote }}
{{- end -}}

{{/* Control's objects have the release's name, and the others a suffix: the component, or a third element. */}}
{{- define "portcullis.metadata" -}}
{{- $root := first . -}}
name: "{{ include "portcullis.name" $root }}{{ if ne (last .) "control" }}-{{ last . }}{{ end }}"
namespace: {{ $root.Release.Namespace | quote }}
labels:
  {{- include "portcullis.labels" . | nindent 2 }}
{{- end -}}

{{/* For an object in another namespace. Takes (list ROOT COMPONENT NAMESPACE SUFFIX). */}}
{{- define "portcullis.metadataElsewhere" -}}
name: {{ printf "%s-%s" (include "portcullis.clusterName" (first .)) (last .) | quote }}
namespace: {{ index . 2 | quote }}
labels:
  {{- include "portcullis.labels" . | nindent 2 }}
{{- end -}}
