package chart

import (
	"net"
	"net/http/httptest"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
	"github.com/portcullis-authz/portcullis/envoy/internal/process"
	"github.com/portcullis-authz/portcullis/envoy/internal/upstream"
)

// applicationServices are those that the examples route to. One echo server stands for them all.
var applicationServices = []string{"shop.shop.svc.cluster.local:8080", "orders.shop.svc.cluster.local:9000"}

// cluster runs pods as processes. It has no images, users, limits or network policies.
type cluster struct {
	objects
	running     []*runningPod
	application string
}

type runningPod struct {
	pod
	ports     map[int]string
	exposed   map[int]bool
	processes map[string]*process.Process
}

func newCluster(t *testing.T, content objects) *cluster {
	t.Helper()
	application := httptest.NewServer(upstream.Handler())
	t.Cleanup(application.Close)
	return &cluster{objects: content, application: application.Listener.Addr().String()}
}

// with is the cluster with more objects, and with pods of its own beside those that run already.
func (c *cluster) with(more objects) *cluster {
	return &cluster{objects: slices.Concat(more, c.objects), running: slices.Clone(c.running), application: c.application}
}

// run starts one pod of a workload, and returns once all its probes succeed.
func (c *cluster) run(t *testing.T, kind, name string) *runningPod {
	t.Helper()
	return c.runPod(t, c.pod(t, c.get(t, kind, namespace, name)))
}

func (c *cluster) runPod(t *testing.T, spec pod) *runningPod {
	t.Helper()
	p := c.startPod(t, spec)
	for _, container := range p.allContainers() {
		p.await(t, container, container.StartupProbe, container.LivenessProbe, container.ReadinessProbe)
	}
	return p
}

func (c *cluster) admit(spec pod) *runningPod {
	p := &runningPod{pod: spec, ports: map[int]string{}, exposed: map[int]bool{}, processes: map[string]*process.Process{}}
	c.running = append(c.running, p)
	return p
}

// startPod starts the containers in the kubelet's order.
func (c *cluster) startPod(t *testing.T, spec pod) *runningPod {
	t.Helper()
	p := c.admit(spec)
	for _, container := range p.InitContainers {
		require.Equal(t, "Always", container.RestartPolicy, "the tests know no init container but a native sidecar")
		c.startContainer(t, p, container)
		p.await(t, container, container.StartupProbe)
	}
	for _, container := range p.Containers {
		c.startContainer(t, p, container)
	}
	return p
}

func (c *cluster) startContainer(t *testing.T, p *runningPod, container container) {
	t.Helper()
	if repository(container.Image) == "postgres" {
		p.processes[container.Name] = startPostgresImage(t, p, container)
		return
	}
	cmd := p.command(t, container, func(text string) string { return c.readdress(t, p, text) })
	if repository(container.Image) == "redis" {
		at := slices.Index(cmd.Args, "--port") + 1
		port, err := strconv.Atoi(cmd.Args[at])
		require.NoError(t, err)
		cmd.Args[at] = portOf(p.expose(t, port))
		cmd.Args = append(cmd.Args, "--bind", loopback)
	}
	name := p.name + "/" + container.Name
	child, err := process.Start(name, cmd, filepath.Join(t.TempDir(), "container"))
	require.NoError(t, err)
	p.processes[container.Name] = child
	t.Cleanup(func() {
		child.Kill() // A graceful stop would sit out the rendered delays.
		harness.InspectLog(t, name, child, c.credentials(t)...)
	})
}

// credentials lists the tokens and passwords in the cluster.
func (o objects) credentials(t *testing.T) []string {
	t.Helper()
	var credentials []string
	for _, secret := range o.ofKind("Secret") {
		for key, value := range secret.data(t) {
			if key == "token" || key == "password" {
				credentials = append(credentials, value)
			}
		}
	}
	return credentials
}

func (p *runningPod) await(t *testing.T, c container, probes ...*probe) {
	t.Helper()
	for _, probe := range probes {
		if probe == nil {
			continue
		}
		harness.Eventually(t, func() error {
			select {
			case <-p.processes[c.Name].Done():
				t.Fatal(p.processes[c.Name].Ended())
			default:
			}
			return p.probe(t, c, probe)
		})
	}
}

func (p *runningPod) probe(t *testing.T, c container, probe *probe) error {
	t.Helper()
	switch {
	case probe.HTTPGet != nil:
		_, err := launch.Get(t.Context(), "http://"+p.address(t, probe.HTTPGet.Port)+probe.HTTPGet.Path)
		return err
	case probe.TCPSocket != nil:
		connection, err := net.Dial("tcp", p.address(t, probe.TCPSocket.Port))
		if err != nil {
			return err
		}
		return connection.Close()
	default:
		cmd := exec.Command(programInImage(t, c.Image, probe.Exec.Command[0]), probe.Exec.Command[1:]...)
		cmd.Env = append(launch.Environment(), "PGPORT="+p.localPort(t, postgresPort))
		_, err := output(cmd, "")
		return err
	}
}
