package main

import (
	"embed"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

//go:embed envoy.yaml sidecar.yaml model.yaml company portal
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

	return fs.WalkDir(files, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil {
			return err
		}
		if entry.IsDir() {
			return os.MkdirAll(filepath.Join(dir, name), 0o700)
		}
		text, err := files.ReadFile(name)
		if err == nil && name == "envoy.yaml" {
			text, err = withCompanyRoutes(text)
		}
		if err != nil {
			return err
		}
		return os.WriteFile(filepath.Join(dir, name), []byte(replacer.Replace(string(text))), 0o600)
	})
}

// withCompanyRoutes adds what only the company needs, so that envoy.yaml stays a small example to copy.
func withCompanyRoutes(config []byte) ([]byte, error) {
	for _, key := range []string{"routes", "clusters"} {
		entries, err := files.ReadFile("company/" + key + ".yaml")
		if err != nil {
			return nil, err
		}
		list := regexp.MustCompile(`(?m)^( +)` + key + `:\n`).FindSubmatchIndex(config)
		if list == nil {
			return nil, fmt.Errorf("envoy.yaml has no list of %s", key)
		}
		indent, rest := config[list[2]:list[3]], string(config[list[1]:])
		config = config[:list[1]]
		for line := range strings.Lines(string(entries)) {
			config = fmt.Appendf(config, "%s  %s", indent, line)
		}
		config = append(config, rest...)
	}
	return config, nil
}
