package settings

import (
	"encoding/base64"
	"log/slog"
	"net/url"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/control/api/transport"
)

// minWebhookKey is the Standard Webhooks specification's, in bytes.
const minWebhookKey = 24

// Alerts says what raises an alert and where it goes.
type Alerts struct {
	Webhook     Webhook       `key:"webhook"`
	DenialBurst int           `key:"denial_burst" default:"20" usage:"so many refusals of one caller in a minute raise an alert; 0 for none"`
	MassGrant   int           `key:"mass_grant" default:"50" usage:"so many assignments by one actor in ten minutes raise an alert; 0 for none"`
	Retention   time.Duration `key:"retention" default:"2160h" usage:"how long alerts and fail-open reviews are kept"`
}

// Webhook receives alerts. It is off without a URL.
type Webhook struct {
	URL       Secret `key:"url" usage:"the URL that alerts are posted to"`
	Secret    Secret `key:"secret" usage:"the key that signs them, in base64"`
	CAFile    string `key:"ca_file" usage:"authorities that verify the receiver, in place of the system's"`
	Plaintext bool   `key:"plaintext" usage:"allow an http URL off loopback, because a mesh provides TLS"`
}

// Anomalies governs the comparison of each user with their own past.
type Anomalies struct {
	Enabled bool `key:"enabled" default:"true" usage:"score each user's traffic against their baseline"`
}

func (a Alerts) validate(c *complaints) {
	c.when(a.DenialBurst < 0, "alerts.denial_burst: expected 0 or more, found %d", a.DenialBurst)
	c.when(a.MassGrant < 0, "alerts.mass_grant: expected 0 or more, found %d", a.MassGrant)
	c.when(a.Retention < time.Hour, "alerts.retention: expected at least 1h, found %s", a.Retention)
	a.Webhook.validate(c)
}

// validate never repeats the URL, which is often all that a receiver asks for.
func (w Webhook) validate(c *complaints) {
	if w.URL == "" {
		c.when(w != Webhook{}, "alerts.webhook.url is not set, though other settings of the webhook are")
		return
	}
	key, err := base64.StdEncoding.DecodeString(strings.TrimPrefix(string(w.Secret), "whsec_"))
	c.when(err != nil || len(key) < minWebhookKey,
		"alerts.webhook.secret: expected at least %d bytes in base64, with or without whsec_ in front; openssl rand -base64 32 makes one", minWebhookKey)
	target, err := url.Parse(string(w.URL))
	if err != nil || target.Hostname() == "" || target.Scheme != "http" && target.Scheme != "https" {
		c.when(true, "alerts.webhook.url: expected a URL such as https://HOST/PATH")
		return
	}
	c.when(target.Scheme == "http" && !w.Plaintext && !transport.IsLoopback(target.Hostname()),
		"alerts.webhook.url is plain HTTP off loopback; use https, or set alerts.webhook.plaintext if a mesh provides TLS")
	c.when(target.Scheme == "http" && w.CAFile != "", "alerts.webhook.ca_file needs an https URL")
	_, err = transport.ClientTLS(transport.TLSFiles{CA: w.CAFile}, "", slog.New(slog.DiscardHandler))
	c.when(err != nil, "alerts.webhook.ca_file: %v", err)
}
