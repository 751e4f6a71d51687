{{/*
Use this in place of toYaml. Once indented, that alters text that ends in blank lines, and lets U+2028 end a value.
On some control characters it gives nothing at all. A value with any such text is written in one line, with escapes.
*/}}
{{- define "portcullis.yaml" -}}
{{- $unescaped := `[\x{7f}-\x{9f}\x{feff}\x{fffe}\x{ffff}]` -}}
{{- if regexMatch (print $unescaped `|\\u202[89]|("|\\n)\\n"`) (toJson .) -}}
  {{- $text := toJson . -}}
  {{- if kindIs "slice" . -}}
    {{- /* Callers add a list's entries to their own. */ -}}
    {{- $entries := list -}}
    {{- range . }}{{ $entries = append $entries (print "- " (toJson .)) }}{{ end -}}
    {{- $text = join "\n" $entries -}}
  {{- end -}}
  {{- range regexFindAll $unescaped $text -1 | uniq }}{{ $text = replace . (quote . | trimAll `"`) $text }}{{ end -}}
  {{- $text -}}
{{- else -}}
  {{- toYaml . -}}
{{- end -}}
{{- end -}}
