package settings

import (
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestControlSettings(t *testing.T) {
	path := writeFile(t, "control: {address: 'a.example.test:9090, b.example.test:9090', token_file: token, tls: {ca_file: ca.pem}}")
	control := mustLoad(t, "--config", path).Control
	require.Equal(t, []string{"a.example.test:9090", "b.example.test:9090"}, control.Addresses())
	require.Equal(t, filepath.Join(filepath.Dir(path), "token"), control.TokenFile)
	require.Equal(t, filepath.Join(filepath.Dir(path), "ca.pem"), control.TLS.CAFile)

	for _, fine := range []string{"address: localhost:1", "address: '[::1]:1'", "address: a.example.test:1, plaintext: true"} {
		mustLoad(t, "--config", writeFile(t, "control: {token: t, "+fine+"}"))
	}
	for text, want := range map[string]string{
		"control: {token: t, address: a.example.test:1}":                                        "is off loopback",
		"control: {token: t, address: 'http://127.0.0.1:1'}":                                    "expected host:port",
		"control: {token: t, address: ','}":                                                     "holds no address",
		"control: {address: 127.0.0.1:1}":                                                       "needs a credential",
		"control: {token: t, address: 127.0.0.1:1, token_file: f}":                              "keep one",
		"control: {token: t, address: 127.0.0.1:1, plaintext: true, tls: {enabled: true}}":      "keep one",
		"control: {token: t, address: 127.0.0.1:1, public_key: nonsense}":                       "control.public_key[0]",
		"control: {token: t, address: 127.0.0.1:1, max_staleness: 1s}":                          "between control's heartbeats",
		"control: {token: t, address: 127.0.0.1:1, timeout: 0}":                                 "more than 0",
		"control: {token: t, address: 127.0.0.1:1, cache_size: 10000}":                          "such as 32MiB",
		"control: {token: t, address: 127.0.0.1:1}\nmodel_file: m.yaml":                         "one or the other",
		"control: {token: t, address: 127.0.0.1:1}\nredis: {url: 'redis://x', url_file: redis}": "keep one",
	} {
		_, err := load(t, "--config", writeFile(t, text))
		require.ErrorContains(t, err, want, text)
	}
}
