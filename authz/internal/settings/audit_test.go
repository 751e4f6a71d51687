package settings

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestAuditMistakes(t *testing.T) {
	for argument, want := range map[string]string{
		"--audit-sample-permits=1.5":              "from 0 to 1",
		"--audit-sample-permits=NaN":              "audit.sample_permits",
		"--audit-sample-permits=10%":              "audit.sample_permits",
		"--audit-spool-size=256":                  "expected a size",
		"--audit-withhold=email":                  "audit.withhold[0]: expected an attribute",
		"--audit-withhold=token.a,request.query.": "audit.withhold[1]",
		"--audit-withhold=token.*":                "audit.withhold[0]",
		"--audit-otlp-endpoint=127.0.0.1:4317":    "audit.otlp.endpoint: expected a URL",
		"--audit-otlp-protocol=udp":               "audit.otlp.protocol",
		"--audit-otlp-ca-file=ca.pem":             "audit.otlp needs an endpoint",
	} {
		_, err := load(t, "--model-file=model.yaml", argument)
		require.ErrorContains(t, err, want, argument)
	}
}

func TestCollectorFilesAreBesideTheSettings(t *testing.T) {
	path := writeFile(t, "model_file: m.yaml\naudit: {otlp: {endpoint: 'https://127.0.0.1:4317', headers_file: headers}}")
	require.Equal(t, filepath.Join(filepath.Dir(path), "headers"), mustLoad(t, "--config", path).Audit.OTLP.HeadersFile)
}
