package chart

import (
	"maps"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// These types hold all that the tests understand of a pod, and a pod with any other field fails to decode.
// A field of type any has no bearing on how its processes run.

type podSpec struct {
	InitContainers, Containers    []container
	Volumes                       []volume
	ServiceAccountName            string
	AutomountServiceAccountToken  *bool
	TerminationGracePeriodSeconds int

	EnableServiceLinks, SecurityContext, ImagePullSecrets, RestartPolicy, ActiveDeadlineSeconds any
	TopologySpreadConstraints, NodeSelector, Tolerations, Affinity, PriorityClassName           any
}

type container struct {
	Name, Image, RestartPolicy string
	Command, Args              []string
	Env                        []variable
	Ports                      []struct {
		Name          string
		ContainerPort int
	}
	VolumeMounts []struct {
		Name, MountPath string
		ReadOnly        bool
	}
	StartupProbe, LivenessProbe, ReadinessProbe *probe
	Lifecycle                                   struct {
		PreStop struct {
			Exec  struct{ Command []string }
			Sleep struct{ Seconds int }
		}
	}
	Resources       struct{ Requests, Limits map[string]any }
	SecurityContext map[string]any

	ImagePullPolicy any
}

type variable struct {
	Name, Value string
	ValueFrom   struct {
		FieldRef     *struct{ FieldPath string }
		SecretKeyRef *struct {
			Name, Key string
			Optional  bool
		}
	}
}

type probe struct {
	HTTPGet *struct {
		Path string
		Port int
	}
	TCPSocket *struct{ Port int }
	Exec      *struct{ Command []string }

	InitialDelaySeconds, PeriodSeconds, TimeoutSeconds, FailureThreshold any
}

type volume struct {
	Name              string
	ConfigMap, Secret *source
	Projected         *struct{ Sources []struct{ Secret source } }
	EmptyDir          any
}

type source struct {
	Name, SecretName string
	Items            []struct{ Key, Path string }

	DefaultMode any
}

// pod is a Pod, or the one that a Deployment or StatefulSet makes.
type pod struct {
	podSpec
	name, namespace     string
	labels, annotations map[string]string
	cluster             objects
}

func (o objects) pod(t *testing.T, workload node) pod {
	t.Helper()
	template := workload
	if workload.kind() != "Pod" {
		template = workload.at("spec", "template")
	}
	p := pod{
		name: workload.name(), namespace: workload.namespace(), cluster: o,
		labels: template.entries("metadata", "labels"), annotations: template.entries("metadata", "annotations"),
	}
	template.at("spec").decode(t, &p.podSpec)
	for _, claim := range workload.items("spec", "volumeClaimTemplates") {
		p.Volumes = append(p.Volumes, volume{Name: claim.name(), EmptyDir: claim})
	}
	return p
}

// pods includes an application's pod in each namespace with injected sidecars, without its own container.
func (o objects) pods(t *testing.T) []pod {
	t.Helper()
	var pods []pod
	for _, workload := range o.ofKind("Deployment", "StatefulSet", "Pod") {
		pods = append(pods, o.pod(t, workload))
	}
	for _, entry := range o.ofKind("ServiceEntry") {
		for _, namespace := range entry.texts("spec", "exportTo") {
			pods = append(pods, o.injectedPod(t, namespace, "shop"))
		}
	}
	return pods
}

func (p pod) allContainers() []container { return slices.Concat(p.InitContainers, p.Containers) }

// port finds a port that the pod declares, by name or number. It is 0 if there is none.
func (p pod) port(nameOrNumber string) int {
	for _, c := range p.allContainers() {
		for _, port := range c.Ports {
			if port.Name == nameOrNumber || strconv.Itoa(port.ContainerPort) == nameOrNumber {
				return port.ContainerPort
			}
		}
	}
	return 0
}

// environment resolves a container's variables, and fails where the kubelet would.
func (p pod) environment(t *testing.T, c container) map[string]string {
	t.Helper()
	environment := map[string]string{}
	for _, v := range c.Env {
		require.NotContains(t, environment, v.Name, "%s sets a variable twice", p.name)
		require.NotContains(t, v.Value, "$(", "the kubelet would expand %s", v.Name)
		switch from := v.ValueFrom; {
		case from.SecretKeyRef != nil:
			value, found := p.cluster.find("Secret", p.namespace, from.SecretKeyRef.Name).data(t)[from.SecretKeyRef.Key]
			require.True(t, found || from.SecretKeyRef.Optional, "%s: namespace %s has no %+v", p.name, p.namespace, *from.SecretKeyRef)
			if found {
				environment[v.Name] = value
			}
		case from.FieldRef != nil:
			key, isAnnotation := strings.CutPrefix(from.FieldRef.FieldPath, "metadata.annotations['")
			require.True(t, isAnnotation, "the tests do not know %s", from.FieldRef.FieldPath)
			environment[v.Name] = p.annotations[strings.TrimSuffix(key, "']")]
		default:
			environment[v.Name] = v.Value
		}
	}
	return environment
}

// files maps the path of each file that a container has mounted to its content, and fails where the kubelet would.
func (p pod) files(t *testing.T, c container) map[string]string {
	t.Helper()
	files := map[string]string{}
	for _, mount := range c.VolumeMounts {
		index := slices.IndexFunc(p.Volumes, func(v volume) bool { return v.Name == mount.Name })
		require.NotEqual(t, -1, index, "%s has no volume %s", p.name, mount.Name)
		for name, content := range p.volumeFiles(t, p.Volumes[index]) {
			files[mount.MountPath+"/"+name] = content
		}
	}
	return files
}

func (p pod) volumeFiles(t *testing.T, v volume) map[string]string {
	t.Helper()
	files := map[string]string{}
	add := func(kind string, from source) {
		data := p.cluster.get(t, kind, p.namespace, from.Name+from.SecretName).data(t)
		if len(from.Items) == 0 {
			maps.Copy(files, data)
		}
		for _, item := range from.Items {
			require.Contains(t, data, item.Key, "%s: volume %s", p.name, v.Name)
			files[item.Path] = data[item.Key]
		}
	}
	switch {
	case v.ConfigMap != nil:
		add("ConfigMap", *v.ConfigMap)
	case v.Secret != nil:
		add("Secret", *v.Secret)
	case v.Projected != nil:
		for _, from := range v.Projected.Sources {
			add("Secret", from.Secret)
		}
	default:
		require.NotNil(t, v.EmptyDir, "%s: volume %s has no source", p.name, v.Name)
	}
	return files
}
