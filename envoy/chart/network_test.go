package chart

import (
	"net"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
)

const loopback = "127.0.0.1"

var (
	// As in a setting, in Envoy's configuration, and in Bash's /dev/tcp.
	hostAndPort = regexp.MustCompile(`([a-z0-9-]+(?:\.[a-z0-9-]+)+)("?, port_value: |:|/)(\d+)`)
	hostOfURL   = regexp.MustCompile(`://(?:[^\s@/]*@)?([\w.-]+)`)
	serviceName = regexp.MustCompile(`^([a-z0-9-]+)\.([a-z0-9-]+)\.svc(?:\.cluster\.local)?$`)
)

// localPort is the loopback port that stands for one of the pod's.
func (p *runningPod) localPort(t *testing.T, port int) string {
	t.Helper()
	if p.ports[port] == "" {
		p.ports[port] = portOf(harness.FreeAddress(t))
	}
	return p.ports[port]
}

// address is where the kubelet and other pods reach a port, which they can only if it is bound to every interface.
func (p *runningPod) address(t *testing.T, port int) string {
	t.Helper()
	require.True(t, p.exposed[port], "nothing in %s listens on 0.0.0.0:%d", p.name, port)
	return loopback + ":" + p.localPort(t, port)
}

// expose is for a server that listens on every interface without being told to.
func (p *runningPod) expose(t *testing.T, port int) string {
	t.Helper()
	p.exposed[port] = true
	return p.address(t, port)
}

// readdress moves every address in a pod's text to loopback, and fails on one that leads out of the cluster.
func (c *cluster) readdress(t *testing.T, p *runningPod, text string) string {
	t.Helper()
	text = hostAndPort.ReplaceAllStringFunc(text, func(match string) string {
		parts := hostAndPort.FindStringSubmatch(match)
		host, separator := parts[1], parts[2]
		port, err := strconv.Atoi(parts[3])
		require.NoError(t, err)
		switch host {
		case "0.0.0.0":
			return loopback + separator + portOf(p.expose(t, port))
		case loopback:
			return loopback + separator + p.localPort(t, port)
		}
		return loopback + separator + portOf(c.resolve(t, host, parts[3]))
	})
	for _, match := range hostOfURL.FindAllStringSubmatch(text, -1) {
		onlyAName := "https://"+match[1] == issuerURL && !strings.Contains(text, "discovery")
		require.True(t, match[1] == loopback || onlyAName, "%s would connect to %s", p.name, match[1])
	}
	return text
}

// resolve does the work of the cluster's DNS and of kube-proxy.
func (c *cluster) resolve(t *testing.T, host, port string) string {
	t.Helper()
	if slices.Contains(applicationServices, host+":"+port) {
		return c.application
	}
	parts := serviceName.FindStringSubmatch(host)
	require.NotNil(t, parts, "%s is no Service's name", host)
	service := c.get(t, "Service", parts[2], parts[1])
	for _, p := range c.running {
		if p.namespace == service.namespace() && selects(service.entries("spec", "selector"), p.labels) {
			return p.address(t, p.port(targetPort(t, service, port)))
		}
	}
	t.Fatalf("%s selects no running pod", service.id())
	return ""
}

func targetPort(t *testing.T, service node, port string) string {
	t.Helper()
	for _, offered := range service.items("spec", "ports") {
		if offered.text("port") == port || offered.text("name") == port {
			return offered.text("targetPort")
		}
	}
	t.Fatalf("%s has no port %s", service.id(), port)
	return ""
}

func serviceHost(name string) string { return name + "." + namespace + ".svc" }

func portOf(address string) string {
	_, port, _ := net.SplitHostPort(address) // all addresses here are well formed
	return port
}
