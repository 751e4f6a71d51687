package settings

import (
	"fmt"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/portcullis-authz/portcullis/authz/internal/audit"
	"github.com/portcullis-authz/portcullis/pdp/textfile"
)

const maxFileBytes = 1 << 20

// readFile returns the reflect.Value of each key that the file sets.
func readFile(path string) (map[string]any, error) {
	text, err := textfile.Read(path, maxFileBytes)
	if err != nil {
		return nil, fmt.Errorf("read the settings: %w", err)
	}
	root, err := parseDocument(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	folder, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	var settings Settings
	d := decoder{origin: path, withLines: true, given: map[string]bool{}}
	d.decode(root, "", reflect.ValueOf(&settings).Elem())
	settings.resolvePaths(folder)

	values := map[string]any{}
	for _, key := range allKeys {
		if d.given[key.name] {
			values[key.name] = key.in(&settings)
		}
	}
	return values, d.err()
}

func (s *Settings) resolvePaths(folder string) {
	resolve := func(path string) string {
		if path == "" || filepath.IsAbs(path) {
			return path
		}
		return filepath.Join(folder, path)
	}
	tls := &s.Control.TLS
	for _, path := range []*string{&s.ModelFile, &s.StateDir, &s.Control.TokenFile, &s.Redis.URLFile, &s.AuthZEN.TokenFile, &tls.CAFile, &tls.CertFile, &tls.KeyFile,
		&s.Tracing.HeadersFile, &s.Tracing.CAFile, &s.Tracing.CertFile, &s.Tracing.KeyFile} {
		*path = resolve(*path)
	}
	for _, path := range s.Audit.paths() {
		*path = resolve(*path)
	}
	if !audit.IsStdout(s.Audit.File) {
		s.Audit.File = resolve(s.Audit.File)
	}
	endpoints := []*string{&s.Listen.GRPC, &s.Listen.HTTPChecks}
	for i := range s.Shutdown.WaitFor {
		endpoints = append(endpoints, &s.Shutdown.WaitFor[i])
	}
	for _, endpoint := range endpoints {
		if network, path := Endpoint(*endpoint); network == "unix" && !filepath.IsAbs(path) {
			*endpoint = unixScheme + resolve(path)
		}
	}
	s.Identity.ResolvePaths(folder)
}

// decodeText reads the value of a flag or a variable.
func decodeText(text, origin, name string, target reflect.Value) error {
	node, err := parseText(text, target.Type())
	if err != nil {
		return fmt.Errorf("%s: %w", origin, err)
	}
	d := decoder{origin: origin, given: map[string]bool{}}
	d.decode(node, name, target)
	return d.err()
}

// startsWithIPv6Endpoint tells [::1]:9901 from a list in brackets.
var startsWithIPv6Endpoint = regexp.MustCompile(`^\[[[:xdigit:]:.]+\]:\d`)

func parseText(text string, t reflect.Type) (*yaml.Node, error) {
	trimmed := strings.TrimSpace(text)
	switch {
	case t.Kind() != reflect.Slice:
		return textNode(trimmed), nil
	case !isListOfValues(t) || strings.HasPrefix(trimmed, "[") && !startsWithIPv6Endpoint.MatchString(trimmed):
		return parseDocument([]byte(text))
	}
	list := &yaml.Node{Kind: yaml.SequenceNode}
	for item := range strings.SplitSeq(trimmed, ",") {
		if item = strings.TrimSpace(item); item != "" {
			list.Content = append(list.Content, textNode(item))
		}
	}
	return list, nil
}

func textNode(text string) *yaml.Node {
	return &yaml.Node{Kind: yaml.ScalarNode, Tag: "!!str", Value: text}
}
