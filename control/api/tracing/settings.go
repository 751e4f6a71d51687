package tracing

import (
	"errors"
	"fmt"
	"math"

	"github.com/portcullis-authz/portcullis/control/api/transport"
)

const section = "tracing"

// Settings are the keys under tracing. Each program reads the tags of its own loader.
type Settings struct {
	Endpoint     string  `mapstructure:"endpoint" key:"endpoint" usage:"the http:// or https:// URL of an OTLP collector; without it nothing is traced"`
	Protocol     string  `mapstructure:"protocol" key:"protocol" default:"grpc" usage:"how spans are sent: grpc or http"`
	HeadersFile  string  `mapstructure:"headers_file" key:"headers_file" usage:"a file with a 'Name: value' line for each header to send with spans"`
	CAFile       string  `mapstructure:"ca_file" key:"ca_file" usage:"authorities that verify the collector, in place of the system's"`
	CertFile     string  `mapstructure:"cert_file" key:"cert_file" usage:"a certificate for mutual TLS with the collector"`
	KeyFile      string  `mapstructure:"key_file" key:"key_file" usage:"the key of that certificate"`
	SampleRatio  float64 `mapstructure:"sample_ratio" key:"sample_ratio" default:"1" usage:"the share that is traced of the calls that come with no trace"`
	MaxPerSecond int     `mapstructure:"max_per_second" key:"max_per_second" default:"100" usage:"the most calls traced in a second, whatever their callers ask"`
}

// Validate names every mistake.
func (s Settings) Validate() error {
	problems := []error{s.collector().Validate(section)}
	if s.SampleRatio < 0 || s.SampleRatio > 1 || math.IsNaN(s.SampleRatio) {
		problems = append(problems, fmt.Errorf("tracing.sample_ratio: expected 0 to 1, found %v", s.SampleRatio))
	}
	if s.MaxPerSecond < 1 {
		problems = append(problems, errors.New("tracing.max_per_second must be at least 1; to trace nothing, leave tracing.endpoint out"))
	}
	return errors.Join(problems...)
}

func (s Settings) collector() transport.Collector {
	return transport.Collector{
		Endpoint: s.Endpoint, Protocol: s.Protocol, HeadersFile: s.HeadersFile, CAFile: s.CAFile, CertFile: s.CertFile, KeyFile: s.KeyFile,
	}
}
