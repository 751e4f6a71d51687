package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

type object = map[string]any

// awaitRecord waits for a whole line of log that holds text, and reads it as JSON.
func awaitRecord(t *testing.T, log func() string, text string) object {
	t.Helper()
	require.NotEmpty(t, text)
	var record object
	eventually(t, func() error {
		for line := range strings.Lines(log()) {
			if strings.Contains(line, text) && strings.HasSuffix(line, "\n") {
				require.NoError(t, json.Unmarshal([]byte(line), &record), line)
				return nil
			}
		}
		return fmt.Errorf("no line holds %q", text)
	})
	return record
}

// decisionRecord is the first line of the decision log that holds text, such as a decision id.
func (d *deployment) decisionRecord(t *testing.T, text string) object {
	t.Helper()
	return awaitRecord(t, func() string { return d.decisionLog(t) }, text)
}

func (d *deployment) decisionLog(t *testing.T) string {
	t.Helper()
	log, err := os.ReadFile(d.path("decisions.jsonl"))
	require.NoError(t, err)
	return string(log)
}

// accessRecord is the line of Envoy's access log for an answer.
func (d *deployment) accessRecord(t *testing.T, answer reply) object {
	t.Helper()
	return awaitRecord(t, d.envoy.Stdout, answer.decisionID())
}

// metric sums the sidecar's series of that name that have all the labels, each written key="value".
func (d *deployment) metric(t *testing.T, name string, labels ...string) float64 {
	t.Helper()
	return sumSeries(t, d.httpURL+"/metrics", name, labels)
}

func (d *deployment) envoyMetric(t *testing.T, name string, labels ...string) float64 {
	t.Helper()
	return sumSeries(t, d.envoy.AdminURL+"/stats/prometheus", name, labels)
}

func sumSeries(t *testing.T, url, name string, labels []string) (sum float64) {
	t.Helper()
	page, err := launch.Get(t.Context(), url)
	require.NoError(t, err)
lines:
	for line := range strings.Lines(page) {
		if !strings.HasPrefix(line, name+"{") && !strings.HasPrefix(line, name+" ") {
			continue
		}
		for _, label := range labels {
			if !strings.Contains(line, label) {
				continue lines
			}
		}
		fields := strings.Fields(line)
		value, err := strconv.ParseFloat(fields[len(fields)-1], 64)
		require.NoError(t, err)
		sum += value
	}
	return sum
}

// awaitMore waits until a counter has passed an earlier reading.
func awaitMore(t *testing.T, earlier float64, counter func() float64) {
	t.Helper()
	eventually(t, func() error {
		if now := counter(); now <= earlier {
			return fmt.Errorf("the counter is at %v, and has not passed %v", now, earlier)
		}
		return nil
	})
}

// awaitLog waits for text in the sidecar's own log.
func (d *deployment) awaitLog(t *testing.T, text string) {
	t.Helper()
	eventually(t, func() error {
		if !strings.Contains(d.sidecar.Stderr(), text) {
			return fmt.Errorf("the sidecar has not logged %q", text)
		}
		return nil
	})
}

// probe returns nil if the sidecar's HTTP listener answers 200 at path.
func (d *deployment) probe(t *testing.T, path string) error {
	_, err := launch.Get(t.Context(), d.httpURL+path)
	return err
}
