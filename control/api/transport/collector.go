package transport

import (
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"regexp"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/textfile"
)

// Collector locates a receiver of OTLP. Its methods take the name of its section in the settings, for their errors.
type Collector struct {
	Endpoint, Protocol, HeadersFile, CAFile, CertFile, KeyFile string
}

// Validate never quotes the endpoint, which may hold a password.
func (c Collector) Validate(section string) error {
	var problems []error
	complain := func(text string) { problems = append(problems, errors.New(strings.ReplaceAll(text, "$", section))) }
	if c.Protocol != "grpc" && c.Protocol != "http" {
		problems = append(problems, fmt.Errorf("%s.protocol: expected grpc or http, found %.60q", section, c.Protocol))
	}
	switch endpoint, err := url.Parse(c.Endpoint); {
	case c.Endpoint == "":
		if c.hasTLSFiles() || c.HeadersFile != "" {
			complain("$ needs an endpoint")
		}
	case err != nil || endpoint.Scheme != "http" && endpoint.Scheme != "https" || endpoint.Hostname() == "":
		complain("$.endpoint: expected a URL such as http://127.0.0.1:4317 or https://collector.example:4317")
	case endpoint.User != nil || endpoint.RawQuery != "":
		complain("$.endpoint takes no user or query; put a credential in $.headers_file")
	case c.Protocol == "grpc" && endpoint.Path != "" && endpoint.Path != "/":
		complain("$.endpoint has a path, which only $.protocol: http can use")
	case endpoint.Scheme == "http" && c.hasTLSFiles():
		complain("$ has TLS files, so its endpoint must start with https://")
	}
	return errors.Join(problems...)
}

func (c Collector) hasTLSFiles() bool { return c.CAFile != "" || c.CertFile != "" || c.KeyFile != "" }

// headerLine admits only what both HTTP and gRPC can send.
var headerLine = regexp.MustCompile(`^([\w.-]+): *([ -~]*)$`)

// Headers reads the "Name: value" lines of HeadersFile, and gives the names in lower case.
func (c Collector) Headers(section string) (map[string]string, error) {
	if c.HeadersFile == "" {
		return nil, nil
	}
	const longest = 64 << 10
	content, err := textfile.Read(c.HeadersFile, longest)
	if err != nil {
		return nil, fmt.Errorf("%s.headers_file: %w", section, err)
	}
	headers := map[string]string{}
	for i, line := range strings.Split(string(content), "\n") {
		if line = strings.TrimSpace(line); line == "" {
			continue
		}
		parts := headerLine.FindStringSubmatch(line)
		if parts == nil {
			return nil, fmt.Errorf("%s.headers_file: line %d: expected Name: value, in printable ASCII", section, i+1)
		}
		headers[strings.ToLower(parts[1])] = parts[2]
	}
	return headers, nil
}

// TLS is ClientTLS for the collector's files.
func (c Collector) TLS(section string, log *slog.Logger) (func() *tls.Config, error) {
	config, err := ClientTLS(TLSFiles{Cert: c.CertFile, Key: c.KeyFile, CA: c.CAFile}, "", log)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", section, err)
	}
	return config, nil
}
