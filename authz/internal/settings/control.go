package settings

import (
	"errors"
	"fmt"
	"net"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/control/api/transport"
)

// Control says how to follow the control server.
type Control struct {
	Address      string        `mapstructure:"address" usage:"host:port of control's gRPC listener, or several with commas"`
	Token        string        `mapstructure:"token" usage:"the sidecar's credential; prefer control.token_file to a flag"`
	TokenFile    string        `mapstructure:"token_file" usage:"a file that holds the credential"`
	PublicKey    []string      `mapstructure:"public_key" usage:"control's signing keys, for a start from Redis"`
	Name         string        `mapstructure:"name" usage:"the name in the fleet listing (default: the host's)"`
	Timeout      time.Duration `mapstructure:"timeout" default:"150ms" usage:"how long a check waits for a record"`
	MaxStaleness time.Duration `mapstructure:"max_staleness" default:"1h" usage:"how long to go on deciding without control"`
	CacheSize    Bytes         `mapstructure:"cache_size" default:"32MiB" usage:"memory for user and resource records"`
	Plaintext    bool          `mapstructure:"plaintext" usage:"a mesh encrypts the traffic to control, so no TLS is needed off loopback"`
	TLS          TLS           `mapstructure:"tls"`
}

// TLS configures the connection to control.
type TLS struct {
	Enabled    bool   `mapstructure:"enabled" usage:"use TLS to control; any other control.tls key implies it"`
	CAFile     string `mapstructure:"ca_file" usage:"the authorities that control's certificate is checked against"`
	CertFile   string `mapstructure:"cert_file" usage:"the sidecar's certificate, for mutual TLS"`
	KeyFile    string `mapstructure:"key_file" usage:"the key of that certificate"`
	ServerName string `mapstructure:"server_name" usage:"the name in control's certificate, if not that of the address"`
}

// Redis says where the shared cache is.
type Redis struct {
	URL     string `mapstructure:"url" usage:"the shared cache: redis://, redis+sentinel:// or redis+cluster://"`
	URLFile string `mapstructure:"url_file" usage:"a file that holds the URL"`
	Prefix  string `mapstructure:"prefix" default:"portcullis:" usage:"the start of every key; the same as control's"`
}

// Bytes is a size, written like 32MiB.
type Bytes int64

// On reports whether to use TLS.
func (t TLS) On() bool { return t != TLS{} }

// Addresses lists control's replicas.
func (c *Control) Addresses() []string {
	return strings.FieldsFunc(c.Address, func(r rune) bool { return r == ',' || r == ' ' })
}

// PublicKeys decodes PublicKey, which Load has checked.
func (c *Control) PublicKeys() (keys [][]byte) {
	for _, text := range c.PublicKey {
		key, _ := syncv1.ParsePublicKey(text)
		keys = append(keys, key)
	}
	return keys
}

func (c *Control) validate() error {
	var problems []error
	check := func(wrong bool, format string, arguments ...any) {
		if wrong {
			problems = append(problems, fmt.Errorf(format, arguments...))
		}
	}
	check(len(c.Addresses()) == 0, "control.address holds no address")
	for _, address := range c.Addresses() {
		_, port, err := net.SplitHostPort(address)
		malformed := err != nil || port == "" || strings.Contains(address, "/")
		check(malformed, "control.address: expected host:port, such as 127.0.0.1:9090, found %.60q", address)
		check(!malformed && !transport.IsLoopback(address) && !c.TLS.On() && !c.Plaintext,
			"control.address: %s is off loopback; set control.tls, or control.plaintext if a mesh encrypts the traffic", address)
	}
	check(c.Plaintext && c.TLS.On(), "control.plaintext and control.tls are both set: keep one")
	check(c.Token != "" && c.TokenFile != "", "control.token and control.token_file are both set: keep one")
	check(c.Token == "" && c.TokenFile == "" && c.TLS.CertFile == "", "control needs a credential: control.token, control.token_file or control.tls.cert_file")
	check(c.Timeout <= 0, "control.timeout must be more than 0")
	check(c.MaxStaleness <= syncv1.HeartbeatInterval, "control.max_staleness must be longer than the %s between control's heartbeats", syncv1.HeartbeatInterval)
	for i, key := range c.PublicKey {
		_, err := syncv1.ParsePublicKey(key)
		check(err != nil, "control.public_key[%d]: %v", i, err)
	}
	return errors.Join(problems...)
}
