package revocation

import (
	"crypto/rand"
	"fmt"
	"maps"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/credentials/insecure"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
	"github.com/portcullis-authz/portcullis/envoy/internal/process"
)

// settings overrides a sidecar's defaults. A key may have one dot, and an empty text is no setting.
type settings = map[string]any

type sidecar struct {
	*process.Process
	world                    *world
	settings                 settings
	name, dir                string
	grpcAddress, httpAddress string
	connection               *grpc.ClientConn
}

// startSidecar returns a sidecar that follows the address and is ready.
func (w *world) startSidecar(name, control string, overrides ...settings) *sidecar {
	w.t.Helper()
	return w.runSidecar(name, control, overrides...).awaitReady(w.t)
}

// runSidecar returns one that listens, and may not be ready.
func (w *world) runSidecar(name, control string, overrides ...settings) *sidecar {
	t := w.t
	t.Helper()
	s := &sidecar{world: w, name: name, dir: t.TempDir(), grpcAddress: harness.FreeAddress(t), httpAddress: harness.FreeAddress(t)}
	s.settings = settings{
		"listen.grpc": s.grpcAddress, "listen.http": s.httpAddress,
		"control.address": control, "control.token": sidecarToken, "control.name": name,
		"control.timeout": "30s", // a busy machine is no outage
		"redis.url":       w.redisURL,
		"state_dir":       "state", "service": "reports", "identity.header": userHeader,
	}
	for _, override := range overrides {
		maps.Copy(s.settings, override)
	}

	var err error
	s.connection, err = grpc.NewClient("passthrough:///"+s.grpcAddress, grpc.WithTransportCredentials(insecure.NewCredentials()),
		grpc.WithConnectParams(grpc.ConnectParams{Backoff: backoff.Config{BaseDelay: pollInterval, MaxDelay: pollInterval}, MinConnectTimeout: time.Minute}))
	require.NoError(t, err)
	t.Cleanup(func() { s.connection.Close() })
	return s.run(t)
}

func nested(flat settings) object {
	file := object{}
	for key, value := range flat {
		section, inner, dotted := strings.Cut(key, ".")
		switch {
		case value == "":
		case !dotted:
			file[key] = value
		case file[section] == nil:
			file[section] = object{inner: value}
		default:
			file[section].(object)[inner] = value
		}
	}
	return file
}

// run also restarts a sidecar that has ended, with its addresses and its state folder.
func (s *sidecar) run(t *testing.T) *sidecar {
	t.Helper()
	if s.Process != nil {
		harness.InspectLog(t, "sidecar "+s.name, s.Process, adminToken, sidecarToken) // before it is overwritten
	}
	writeJSON(t, s.dir, "sidecar.yaml", nested(s.settings))
	child, err := launch.RunSidecar(s.world.build.program(t, "portcullis-authz"), s.dir)
	require.NoError(t, err)
	supervise(s.world.t, "sidecar "+s.name, child)
	s.Process = child
	require.NoError(t, child.Await(t.Context(), func() error {
		_, err := launch.Get(t.Context(), "http://"+s.httpAddress+"/healthz")
		return err
	}))
	return s
}

// forgetRecords restarts the sidecar with an empty L1. One that holds a record renews it from
// control when it changes, and so would never meet a bad one in Redis.
func (s *sidecar) forgetRecords(t *testing.T) {
	t.Helper()
	s.Kill()
	require.NoError(t, os.RemoveAll(s.stateFile("records")))
	s.settings["service"] = rand.Text() // has no users to warm up with
	s.run(t).awaitReady(t).awaitMetric(t, "portcullis_sync_connected", 1)
}

func (s *sidecar) awaitReady(t *testing.T) *sidecar {
	t.Helper()
	require.NoError(t, launch.AwaitReady(t.Context(), s.Process, s.httpAddress))
	return s
}

func (s *sidecar) ready(t *testing.T) bool {
	_, err := launch.Get(t.Context(), "http://"+s.httpAddress+"/readyz")
	return err == nil
}

func (s *sidecar) awaitLog(t *testing.T, text string) {
	t.Helper()
	harness.Eventually(t, func() error {
		if !strings.Contains(s.Stderr(), text) {
			return fmt.Errorf("%s has not logged %q", s.name, text)
		}
		return nil
	})
}

func (s *sidecar) metric(t *testing.T, series string) float64 {
	t.Helper()
	return harness.Metric(t, s.httpAddress, series)
}

func (s *sidecar) awaitMetric(t *testing.T, series string, want float64) {
	t.Helper()
	harness.Eventually(t, func() error {
		if got := s.metric(t, series); got != want {
			return fmt.Errorf("%s of %s is %v, not %v", series, s.name, got, want)
		}
		return nil
	})
}

func (s *sidecar) lookups(t *testing.T, tier, result string) float64 {
	t.Helper()
	return s.metric(t, fmt.Sprintf("portcullis_record_lookups_total{result=%q,tier=%q}", result, tier))
}
