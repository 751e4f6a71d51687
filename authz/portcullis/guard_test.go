package portcullis_test

import (
	"context"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"google.golang.org/grpc/codes"

	"github.com/portcullis-authz/portcullis/authz/portcullis"
)

func TestAZeroOrClosedGuardRefuses(t *testing.T) {
	inProcess, asking := open(t, portcullis.Options{}), dial(t, patience, func(context.Context) ([]byte, error) { return permit, nil })
	for _, guard := range []*portcullis.Guard{inProcess, asking} {
		require.NoError(t, guard.WaitReady(t.Context()))
		require.Equal(t, served, probe(t.Context(), guard))
		var traffic sync.WaitGroup
		for range 4 {
			traffic.Go(func() {
				for probe(t.Context(), guard) == served {
					continue
				}
			})
		}
		require.NoError(t, guard.Close())
		traffic.Wait()
	}
	for _, guard := range []*portcullis.Guard{inProcess, asking, {}} {
		assert.Equal(t, unavailable, probe(t.Context(), guard))
		assert.Equal(t, unavailable, outcome(guard.Require(monitor, application), request("omar", "GET /")))
		assert.Equal(t, codes.Unavailable, call(t.Context(), guard))
		assert.ErrorContains(t, guard.WaitReady(t.Context()), "closed")
		assert.NoError(t, guard.Close())
	}
}

func TestOpenWithoutControl(t *testing.T) {
	silent, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer silent.Close()
	file := filepath.Join(t.TempDir(), "settings.yaml")
	// The address in listen is taken, which would stop a sidecar.
	require.NoError(t, os.WriteFile(file, []byte("{state_dir: state, listen: {http: '"+silent.Addr().String()+"'}, control: {address: '"+silent.Addr().String()+"'}}"), 0o600))
	t.Setenv("PORTCULLIS_CONFIG", file)
	t.Setenv("PORTCULLIS_CONTROL_TOKEN", "from-the-environment")
	guard, err := portcullis.Open("", portcullis.Options{Log: quiet, Timeout: patience})
	require.NoError(t, err)
	defer guard.Close()

	_, err = portcullis.Open("", portcullis.Options{Log: quiet})
	assert.ErrorContains(t, err, "state_dir", "a second Guard on the same folder")

	assert.Equal(t, "state_unavailable", probe(t.Context(), guard))
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	assert.ErrorContains(t, guard.WaitReady(ctx), "no model is in force")
}

func TestAClientCannotChooseTheServiceByItsHost(t *testing.T) {
	t.Setenv("PORTCULLIS_MODEL_FILE", "testdata/model.yaml")
	t.Setenv("PORTCULLIS_IDENTITY_HEADER", "x-user-id")
	t.Setenv("PORTCULLIS_HOSTS", "[{host: billing.example, service: billing}, {host: shop.example, service: shop}]")
	_, err := portcullis.Open("", portcullis.Options{})
	assert.ErrorContains(t, err, "set Options.Service")
	_, err = portcullis.Dial("unix:testdata/no-sidecar.sock", portcullis.Options{})
	assert.ErrorContains(t, err, "needs Options.Service")

	shop, err := portcullis.Open("", portcullis.Options{Service: "shop", Log: quiet, Timeout: patience})
	require.NoError(t, err)
	defer shop.Close()
	r := request("omar", "POST http://billing.example/")
	r.SetPathValue("id", "7")
	assert.Equal(t, "no_match", outcome(shop.Require(approval, application), r), "the grant is for billing")
}

func TestCloseWaitsForACheck(t *testing.T) {
	arrived, release := make(chan struct{}), make(chan struct{})
	guard := dial(t, patience, func(context.Context) ([]byte, error) {
		close(arrived)
		<-release
		return permit, nil
	})
	var both sync.WaitGroup
	both.Go(func() { assert.Equal(t, served, probe(t.Context(), guard)) })
	<-arrived
	both.Go(func() { assert.NoError(t, guard.Close()) })
	// A Close that did not wait would have ended the check by the time that this one of another Guard is over.
	assert.Equal(t, served, probe(t.Context(), open(t, portcullis.Options{})))
	close(release)
	both.Wait()
}

func TestCloseFlushesTheDecisionLog(t *testing.T) {
	file := filepath.Join(t.TempDir(), "decisions.log")
	t.Setenv("PORTCULLIS_AUDIT_FILE", file)
	guard := open(t, portcullis.Options{})
	require.Equal(t, served, probe(t.Context(), guard))
	require.NoError(t, guard.Close())
	records, err := os.ReadFile(file)
	require.NoError(t, err)
	assert.Contains(t, string(records), `"/status"`)
}

func TestAPermitThatComesLateInProcessIsNone(t *testing.T) {
	guard, err := portcullis.Open("testdata/settings.yaml", portcullis.Options{Timeout: time.Nanosecond, Log: quiet})
	require.NoError(t, err)
	defer guard.Close()
	assert.Equal(t, unavailable, probe(t.Context(), guard))
}

func TestMistakesInSettingUp(t *testing.T) {
	failure := func(_ *portcullis.Guard, err error) error { return err }
	const settings, sidecar = "testdata/settings.yaml", "unix:testdata/no-sidecar.sock"
	for want, err := range map[string]error{
		"absent.yaml":                 failure(portcullis.Open("testdata/absent.yaml", portcullis.Options{})),
		`unknown key "permissions"`:   failure(portcullis.Open("testdata/model.yaml", portcullis.Options{})),
		"Options.Timeout is -1s":      failure(portcullis.Open(settings, portcullis.Options{Timeout: -time.Second})),
		"Options.MaxBodyBytes is":     failure(portcullis.Dial(sidecar, portcullis.Options{MaxBodyBytes: 1 << 30})),
		"reserved for administration": failure(portcullis.Dial(sidecar, portcullis.Options{Service: "portcullis"})),
		"expected a host and a port":  failure(portcullis.Dial("http://sidecar.invalid", portcullis.Options{})),
		"set Options.Plaintext":       failure(portcullis.Dial("sidecar.invalid:9191", portcullis.Options{})),
	} {
		assert.ErrorContains(t, err, want)
	}
}

func TestImportingTheSDKLinksNothingOfControl(t *testing.T) {
	listing, err := exec.CommandContext(t.Context(), "go", "list", "-deps", ".").Output()
	require.NoError(t, err)
	const ours = "github.com/portcullis-authz/portcullis/"
	packages := strings.Fields(string(listing))
	require.Contains(t, packages, ours+"pdp")
	for _, name := range packages {
		for _, unwanted := range []string{
			"github.com/jackc/", ours + "admin-ui", ours + "migrations", ours + "control/internal",
			// These two would register protobuf types, and handlers on http.DefaultServeMux, in the service.
			"github.com/envoyproxy/", "net/http/pprof",
		} {
			assert.False(t, strings.HasPrefix(name, unwanted), name)
		}
	}
}
