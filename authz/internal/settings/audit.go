package settings

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/control/api/transport"
)

// Audit says where decisions are recorded, and how much of each.
type Audit struct {
	File          string   `mapstructure:"file" usage:"the decision log: a path, or stdout"`
	Deliver       bool     `mapstructure:"deliver" default:"true" usage:"send decisions to control, if control.address is set (default true)"`
	SpoolSize     Bytes    `mapstructure:"spool_size" default:"256MiB" usage:"room in state_dir for decisions that control has not stored yet"`
	SamplePermits float64  `mapstructure:"sample_permits" default:"1" usage:"the share of permits that control gets in full; the rest are only counted"`
	QueryValues   bool     `mapstructure:"query_values" usage:"record the values in a query, not only their names"`
	Withhold      []string `mapstructure:"withhold" usage:"attributes whose values are never recorded"`
	OTLP          OTLP     `mapstructure:"otlp"`
}

// OTLP says where decisions are exported as OpenTelemetry logs.
type OTLP struct {
	Endpoint    string `mapstructure:"endpoint" usage:"the http:// or https:// URL of a collector that gets every decision"`
	Protocol    string `mapstructure:"protocol" default:"grpc" usage:"grpc or http"`
	HeadersFile string `mapstructure:"headers_file" usage:"a file with a 'Name: value' line for each header to send the collector"`
	CAFile      string `mapstructure:"ca_file" usage:"the authorities that the collector's certificate is checked against"`
	CertFile    string `mapstructure:"cert_file" usage:"the sidecar's certificate, for mutual TLS with the collector"`
	KeyFile     string `mapstructure:"key_file" usage:"the key of that certificate"`
}

func (a *Audit) paths() []*string {
	return []*string{&a.OTLP.HeadersFile, &a.OTLP.CAFile, &a.OTLP.CertFile, &a.OTLP.KeyFile}
}

// attributeRoots start the names that records hold. Any other name in withhold would hide nothing.
var attributeRoots = []string{"environment", "request", "resource", "tenant", "token", "user"}

func (a *Audit) validate() error {
	problems := []error{transport.Collector(a.OTLP).Validate("audit.otlp")}
	for i, name := range a.Withhold {
		root, _, _ := strings.Cut(strings.ToLower(name), ".")
		if !slices.Contains(attributeRoots, root) || strings.HasSuffix(name, ".") || strings.Contains(name, "*") {
			problems = append(problems, fmt.Errorf("audit.withhold[%d]: expected an attribute such as token.email, or request.header for all beneath it, found %.60q", i, name))
		}
	}
	return errors.Join(problems...)
}
