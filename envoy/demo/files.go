package main

import (
	"embed"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

//go:embed envoy.yaml sidecar.yaml model.yaml
var files embed.FS

// writeWorkingCopies copies the demo's files into dir, with the ports that are really in use.
func writeWorkingCopies(dir string, inUse ports) error {
	var pairs []string
	for preferred := range inUse {
		for _, prefix := range []string{"127.0.0.1:", "port_value: "} {
			pairs = append(pairs, prefix+strconv.Itoa(preferred), prefix+strconv.Itoa(inUse.actual(preferred)))
		}
	}
	replacer := strings.NewReplacer(pairs...)

	entries, err := files.ReadDir(".")
	if err != nil {
		return err
	}
	for _, entry := range entries {
		text, err := files.ReadFile(entry.Name())
		if err != nil {
			return err
		}
		if err := os.WriteFile(filepath.Join(dir, entry.Name()), []byte(replacer.Replace(string(text))), 0o600); err != nil {
			return err
		}
	}
	return nil
}
