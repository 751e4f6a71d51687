{{/*
Sets .secrets, for every template of one render: for each secret in use its "name" and a "checksum" and,
if the chart generates it, its "data". A value that is in the cluster already is kept.
*/}}
{{- define "portcullis.loadSecrets" -}}
{{- if not (hasKey . "secrets") -}}
{{- $values := .Values -}}
{{- $named := dict "sidecar-token" $values.sidecarToken.existingSecret -}}
{{- $_ := set $named "postgres" ($values.database.existingSecret | default $values.database.bundled.passwordSecret) -}}
{{- if $values.adminToken.enabled }}{{ $_ = set $named "admin-token" $values.adminToken.existingSecret }}{{ end -}}
{{- if $values.tls.enabled }}{{ $_ = set $named "tls" $values.tls.existingSecret }}{{ end -}}
{{- if $values.redis.enabled }}{{ $_ = set $named "redis" $values.redis.existingSecret }}{{ end -}}
{{- $secrets := dict -}}
{{- range $kind, $name := $named -}}
  {{- $own := printf "%s-%s" (include "portcullis.name" $) $kind -}}
  {{- if $name -}}
    {{- if eq $name $own }}{{ include "portcullis.refuseGenerated" (list $ $name) }}{{ end -}}
    {{- $_ = set $secrets $kind (dict "name" $name "checksum" (include "portcullis.namedChecksum" (list $ (list $name)))) -}}
  {{- else -}}
    {{- $data := dict -}}
    {{- range $key, $value := (lookup "v1" "Secret" $.Release.Namespace $own).data -}}
      {{- $_ = set $data $key (b64dec $value) -}}
    {{- end -}}
    {{- include (printf "portcullis.generate.%s" (regexReplaceAll "^.*-" $kind "")) (list $ $data) -}}
    {{- $_ = set $secrets $kind (dict "name" $own "data" $data "checksum" (toJson $data | sha256sum)) -}}
  {{- end -}}
{{- end -}}
{{- $_ = set . "secrets" $secrets -}}
{{- end -}}
{{- end -}}

{{/* Takes (list ROOT NAME). Helm deletes a Secret that the chart no longer renders, even if pods still name it. */}}
{{- define "portcullis.refuseGenerated" -}}
{{- $secret := lookup "v1" "Secret" (first .).Release.Namespace (last .) -}}
{{- $generated := dig "metadata" "labels" "helm.sh/chart" "" $secret | hasPrefix "portcullis-" -}}
{{- if and $generated (ne (dig "metadata" "annotations" "helm.sh/resource-policy" "" $secret) "keep") -}}
  {{- fail (printf "the Secret %s is named as your own, but the chart generated it and Helm would now delete it: first annotate it with helm.sh/resource-policy=keep" (last .)) -}}
{{- end -}}
{{- end -}}

{{/*
Takes (list ROOT NAMES) of the user's Secrets. It is constant where there is no cluster to ask.
The uid is a salt, since more people can read a pod than could be let to guess at a weak password.
*/}}
{{- define "portcullis.namedChecksum" -}}
{{- $contents := list -}}
{{- range last . -}}
  {{- $secret := lookup "v1" "Secret" (first $).Release.Namespace . -}}
  {{- $contents = append $contents (list (dig "metadata" "uid" "" $secret) $secret.data) -}}
{{- end -}}
{{- toJson $contents | sha256sum -}}
{{- end -}}

{{/* Takes (list ROOT KINDS NAMES): kinds of .secrets, and names of further Secrets. */}}
{{- define "portcullis.secretsChecksum" -}}
{{- $root := first . -}}
{{- $sums := list (include "portcullis.namedChecksum" (list $root (last .))) -}}
{{- range index . 1 }}{{ $sums = append $sums (dig . "checksum" "" $root.secrets) }}{{ end -}}
{{- toJson $sums | sha256sum -}}
{{- end -}}

{{/* Each generator takes (list ROOT DATA), and adds what the data lacks. */}}
{{- define "portcullis.generate.token" -}}
{{- $data := last . -}}
{{- $_ := set $data "token" ($data.token | default (randAlphaNum 48)) -}}
{{- end -}}

{{- define "portcullis.generate.postgres" -}}
{{- $root := first . -}}
{{- $data := last . -}}
{{- if not $data.password -}}
  {{- $name := printf "%s-postgres" (include "portcullis.name" $root) -}}
  {{- if lookup "v1" "PersistentVolumeClaim" $root.Release.Namespace (printf "data-%s-0" $name) -}}
    {{- fail (printf "the bundled database exists, but the Secret %[1]s with its password does not, and a new password would not open it: restore the Secret, or delete the PersistentVolumeClaim data-%[1]s-0 to start empty" $name) -}}
  {{- end -}}
  {{- $_ := set $data "password" (randAlphaNum 48) -}}
{{- end -}}
{{- end -}}

{{- define "portcullis.generate.redis" -}}
{{- $root := first . -}}
{{- $data := last . -}}
{{- $password := $data.password | default (randAlphaNum 48) -}}
{{- $_ := set $data "password" $password -}}
{{- $_ = set $data "redis.conf" (printf "requirepass %q\n" $password) -}}
{{- $_ = set $data "REDIS_URL" (printf "redis://:%s@%s-redis.%s.svc:6379" (urlquery $password | replace "+" "%20") (include "portcullis.name" $root) $root.Release.Namespace) -}}
{{- end -}}

{{/* The authority's key is not kept, so it can sign nothing else. */}}
{{- define "portcullis.generate.tls" -}}
{{- $root := first . -}}
{{- $data := last . -}}
{{- if not (and (get $data "tls.crt") (get $data "tls.key") (get $data "ca.crt")) -}}
  {{- $authority := genCA "Portcullis authority" 3650 -}}
  {{- $certificate := genSignedCert "Portcullis control" nil (list (include "portcullis.controlHost" $root)) 3650 $authority -}}
  {{- $_ := set $data "tls.crt" $certificate.Cert -}}
  {{- $_ = set $data "tls.key" $certificate.Key -}}
  {{- $_ = set $data "ca.crt" $authority.Cert -}}
{{- end -}}
{{- end -}}

{{/* The name and key under which the URL of Redis is, in the release's namespace. */}}
{{- define "portcullis.redisKeyRef" -}}
name: {{ .secrets.redis.name | quote }}
key: {{ ternary "REDIS_URL" .Values.redis.key (empty .Values.redis.existingSecret) | quote }}
{{- end -}}
