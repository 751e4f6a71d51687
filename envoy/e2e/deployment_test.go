package e2e

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.yaml.in/yaml/v3"

	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
	"github.com/portcullis-authz/portcullis/envoy/internal/process"
)

// plan says how a deployment differs from the default one.
type plan struct {
	settings    string            // YAML whose top-level keys replace the default ones; null removes one
	files       map[string]string // written beside the settings; model.yaml defaults to the one in testdata
	listeners   []listener        // default: everyMode and httpModes
	healthCheck bool
}

// deployment is a sidecar with an Envoy in front of it.
type deployment struct {
	dir                            string
	sidecar                        *process.Process
	httpURL                        string // the sidecar's probes and metrics
	envoy                          *launch.Envoy
	gateways                       []gateway // one for each listener of the plan
	tcpProxy                       gateway   // guarded by the network filter, failing open
	grpcAddress, httpChecksAddress string    // where the sidecar takes checks
	killed                         bool      // the test has ended the sidecar by force, and judged its exit itself
}

// deploy starts a deployment that lasts as long as the test.
func deploy(t *testing.T, p plan) *deployment {
	t.Helper()
	d, err := start(p)
	require.NoError(t, err)
	d.stopAfter(t)
	return d
}

func (d *deployment) stopAfter(t *testing.T) {
	t.Cleanup(func() {
		assert.NoError(t, d.stop())
		if t.Failed() {
			t.Logf("the sidecar's log:\n%s\nEnvoy's log:\n%s", d.sidecar.Stderr(), d.envoy.Stderr())
		}
	})
}

func start(p plan) (*deployment, error) {
	envoyBinary, err := launch.FindEnvoy()
	if err != nil {
		return nil, err
	}
	// Not t.TempDir, whose name can be too long for a Unix socket.
	dir, err := os.MkdirTemp(workDir, "")
	if err != nil {
		return nil, err
	}
	d := &deployment{dir: dir}
	if err := d.writeFiles(p.files); err != nil {
		return nil, err
	}
	if err := d.startSidecar(p); err != nil {
		return nil, err
	}
	if err := d.startEnvoy(envoyBinary, p); err != nil {
		return nil, errors.Join(err, d.stop())
	}
	return d, nil
}

// stop fails unless both programs exit with status 0, which the sidecar does not after a data race.
func (d *deployment) stop() error {
	var err error
	if d.envoy != nil {
		err = d.envoy.Stop()
	}
	if sidecarErr := d.sidecar.Stop(); sidecarErr != nil && !d.killed {
		err = errors.Join(err, fmt.Errorf("%w\nits whole log:\n%s", sidecarErr, d.sidecar.Stderr()))
	}
	return err
}

func (d *deployment) path(name string) string { return filepath.Join(d.dir, name) }

func (d *deployment) writeFiles(extra map[string]string) error {
	model, err := os.ReadFile("testdata/model.yaml")
	if err != nil {
		return err
	}
	files := map[string]string{"model.yaml": string(model)}
	maps.Copy(files, extra)
	for name, text := range files {
		if err := os.WriteFile(d.path(name), []byte(text), 0o600); err != nil {
			return err
		}
	}
	return nil
}

func (d *deployment) startSidecar(p plan) error {
	binary, err := sidecarBinary()
	if err != nil {
		return err
	}
	var httpAddress string
	for _, address := range []*string{&d.grpcAddress, &d.httpChecksAddress, &httpAddress} {
		if *address, err = launch.FreeAddress(); err != nil {
			return err
		}
	}
	d.httpURL = "http://" + httpAddress

	settings, err := mergeSettings(fmt.Sprintf(`
listen: {grpc: %q, http_checks: %q, http: %q}
model_file: model.yaml
service: shop
envoy_body_limit: %d
%s
audit: {file: decisions.jsonl}`, d.grpcAddress, d.httpChecksAddress, httpAddress, bodyLimit, trusting(mainIssuer.source("discovery: true"))), p.settings)
	if err != nil {
		return err
	}
	if err := os.WriteFile(d.path("sidecar.yaml"), settings, 0o600); err != nil {
		return err
	}
	d.sidecar, err = launch.StartSidecar(context.Background(), binary, d.dir, httpAddress)
	return err
}

func (d *deployment) startEnvoy(binary string, p plan) error {
	if p.listeners == nil {
		p.listeners = append(everyMode(listener{}), httpModes...)
	}
	config, err := envoyConfig{
		Listeners:   p.listeners,
		GRPCChecks:  portOf(d.grpcAddress),
		HTTPChecks:  portOf(d.httpChecksAddress),
		Upstream:    portOf(application.Listener.Addr().String()),
		HealthCheck: p.healthCheck,
		BodyLimit:   bodyLimit,
	}.render()
	if err != nil {
		return err
	}
	if err := os.WriteFile(d.path("envoy.yaml"), config, 0o600); err != nil {
		return err
	}
	if d.envoy, err = launch.StartEnvoy(context.Background(), binary, d.dir); err != nil {
		return err
	}
	addresses, err := d.envoy.Listeners(context.Background())
	for _, listener := range p.listeners {
		d.gateways = append(d.gateways, gateway{listener, addresses[listener.Name]})
	}
	d.tcpProxy = gateway{address: addresses["tcp"]}
	return err
}

func mergeSettings(defaults, changes string) ([]byte, error) {
	var settings, changed map[string]any
	if err := errors.Join(yaml.Unmarshal([]byte(defaults), &settings), yaml.Unmarshal([]byte(changes), &changed)); err != nil {
		return nil, err
	}
	maps.Copy(settings, changed)
	maps.DeleteFunc(settings, func(_ string, value any) bool { return value == nil })
	return yaml.Marshal(settings)
}
