package e2e

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/issuer"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

const examplesDir = "../examples"

var exampleTests = map[string]func(*testing.T, *example){
	"bodies":      testBodiesExample,
	"edge":        testEdgeExample,
	"grpc":        testGRPCExample,
	"http-mode":   testHTTPModeExample,
	"jwt-authn":   testJWTAuthnExample,
	"unix-socket": testUnixSocketExample,
	"websocket":   testWebSocketExample,
}

func TestExamples(t *testing.T) {
	t.Parallel()
	tested := []string{"model.yaml"}
	for name, test := range exampleTests {
		tested = append(tested, name+"/envoy.yaml", name+"/sidecar.yaml")
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, newExample(t, name))
		})
	}
	var committed []string
	require.NoError(t, filepath.WalkDir(examplesDir, func(path string, entry os.DirEntry, err error) error {
		// Those who try an example put keys and certificates beside it.
		if err == nil && !entry.IsDir() && !slices.Contains([]string{"keys.json", "server.pem", "server.key"}, entry.Name()) {
			committed = append(committed, strings.TrimPrefix(path, examplesDir+"/"))
		}
		return err
	}))
	assert.ElementsMatch(t, tested, committed, "every example needs a test")
}

var exampleIssuer = sync.OnceValues(func() (*issuer.Issuer, error) { return issuer.New("https://idp.example") })

// example is a copy of a folder of examples, in which only ports, the socket's path and the check's timeout differ.
type example struct {
	*deployment
	*identityProvider
	// files are by their name in the example's folder. They can be changed until start.
	files map[string]string
	// addresses take the place of the example's ports.
	addresses map[string]string
}

func newExample(t *testing.T, name string) *example {
	t.Helper()
	root, err := os.MkdirTemp(workDir, "")
	require.NoError(t, err)
	tokens, err := exampleIssuer()
	require.NoError(t, err)
	keys, err := json.Marshal(tokens.KeySet())
	require.NoError(t, err)
	e := &example{
		deployment: &deployment{dir: filepath.Join(root, name)}, identityProvider: &identityProvider{Issuer: tokens},
		files: map[string]string{"keys.json": string(keys)}, addresses: map[string]string{"8081": application.Listener.Addr().String()},
	}
	require.NoError(t, os.Mkdir(e.dir, 0o700))
	for _, file := range []string{"envoy.yaml", "sidecar.yaml", "../model.yaml"} {
		text, err := os.ReadFile(filepath.Join(examplesDir, name, file))
		require.NoError(t, err)
		e.files[file] = string(text)
	}
	for _, port := range []string{"9191", "9192", "9193", "9291", "9292", "9901", "10000"} {
		e.addresses[port], err = launch.FreeAddress()
		require.NoError(t, err)
	}
	return e
}

// edit departs from the example. It takes effect with the next start or write.
func (e *example) edit(t *testing.T, file, old, replacement string) {
	t.Helper()
	require.Contains(t, e.files[file], old)
	e.files[file] = strings.Replace(e.files[file], old, replacement, 1)
}

func (e *example) write(t *testing.T, dir string, files ...string) {
	t.Helper()
	replacements := []string{"/run/portcullis/", e.dir + "/", "timeout: 2s", "timeout: 60s"}
	for port, address := range e.addresses {
		replacements = append(replacements, "127.0.0.1:"+port, address, "port_value: "+port, "port_value: "+portOf(address))
	}
	for _, file := range files {
		text := strings.NewReplacer(replacements...).Replace(e.files[file])
		require.NoError(t, os.WriteFile(filepath.Join(dir, file), []byte(text), 0o600))
	}
}

func (e *example) start(t *testing.T) {
	t.Helper()
	e.write(t, e.dir, slices.Collect(maps.Keys(e.files))...)
	sidecar, err := sidecarBinary()
	require.NoError(t, err)
	envoy, err := launch.FindEnvoy()
	require.NoError(t, err)
	e.sidecar, err = launch.StartSidecar(t.Context(), sidecar, e.dir, e.addresses["9192"])
	require.NoError(t, err)
	if e.envoy, err = launch.StartEnvoy(t.Context(), envoy, e.dir); err != nil {
		e.sidecar.Kill()
		t.Fatal(err)
	}
	e.stopAfter(t)
	e.httpURL = "http://" + e.addresses["9192"]
	e.gateways = []gateway{{listener{TLS: e.files["server.pem"] != ""}, e.addresses["10000"]}}
}

func (e *example) as(t *testing.T, user string) string {
	t.Helper()
	return e.bearer(t, user, nil)
}

// passed is the outcome of any permit, since the examples tell a client the code of a refusal only.
var passed = outcome{status: 200}

func (e *example) outcome(t *testing.T, r request) outcome {
	t.Helper()
	answer := e.send(t, r)
	var refusal struct{ Code string }
	_ = json.Unmarshal([]byte(answer.body), &refusal) // Envoy's own refusals are not JSON.
	return outcome{answer.status, refusal.Code}
}

func (e *example) expect(t *testing.T, table cases) {
	t.Helper()
	for _, c := range table {
		assert.Equal(t, c.want, e.outcome(t, c.request), c.name)
	}
}

// changeModel returns once r has the outcome that shows the change.
func (e *example) changeModel(t *testing.T, old, replacement string, r request, want outcome) {
	t.Helper()
	e.edit(t, "../model.yaml", old, replacement)
	e.write(t, e.dir, "../model.yaml")
	eventually(t, func() error {
		if got := e.outcome(t, r); got != want {
			return fmt.Errorf("%s is still %v and not %v", r.target, got, want)
		}
		return nil
	})
}

func (e *example) revokeAlice(t *testing.T) {
	t.Helper()
	e.changeModel(t, "{username: alice, roles: [staff]}", "{username: alice}", get("/notes", e.as(t, "alice")), noMatch)
}
