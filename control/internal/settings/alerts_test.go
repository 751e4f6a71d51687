package settings

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAlertSettings(t *testing.T) {
	const key = "secret: whsec_YSBrZXkgdGhhdCBvbmx5IHRoaXMgdGVzdCBrbm93cw=="
	for file, want := range map[string]string{
		`{webhook: {url: "https://hooks.example/hidden", ` + key + `}}`:                 "",
		`{webhook: {url: "http://127.0.0.1:1/hidden", ` + key + `}}`:                    "",
		`{webhook: {url: "http://hooks.example/hidden", plaintext: true, ` + key + `}}`: "",
		`{webhook: {url: "http://hooks.example/hidden", ` + key + `}}`:                  "plain HTTP off loopback",
		`{webhook: {url: "hooks.example/hidden%zz", ` + key + `}}`:                      "alerts.webhook.url: expected",
		`{webhook: {url: "https://hooks.example/hidden", ca_file: none, ` + key + `}}`:  "alerts.webhook.ca_file",
		`{webhook: {url: "https://hooks.example/hidden"}}`:                              "alerts.webhook.secret",
		`{webhook: {url: "https://hooks.example", secret: hiddenAB}}`:                   "at least 24 bytes",
		`{webhook: {` + key + `}}`:                                                      "alerts.webhook.url is not set",
		`{denial_burst: -1}`:                                                            "alerts.denial_burst",
		`{mass_grant: -1}`:                                                              "alerts.mass_grant",
		`{retention: 90s}`:                                                              "alerts.retention",
	} {
		if _, err := load(t, "alerts: "+file, nil); want == "" {
			assert.NoError(t, err, file)
		} else if assert.ErrorContains(t, err, want, file) {
			assert.NotContains(t, err.Error(), "hidden")
		}
	}
}
