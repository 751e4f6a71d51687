package chart

import (
	"slices"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

var everyWay = install{examples: []string{"edge", "istio-inject", "istio-shared"}}

func (i install) set(assignments ...string) install {
	for _, assignment := range assignments {
		i.flags = append(slices.Clip(i.flags), "--set", assignment)
	}
	return i
}

func (o objects) withoutSecret(name string) objects {
	return slices.DeleteFunc(slices.Clone(o), func(object node) bool { return object.kind() == "Secret" && object.name() == name })
}

// restarted lists the workloads whose pods an upgrade replaces.
func restarted(t *testing.T, before, after objects) []string {
	t.Helper()
	var names []string
	for _, workload := range after.ofKind("Deployment", "StatefulSet") {
		old := before.get(t, workload.kind(), workload.namespace(), workload.name())
		if asJSON(t, old.at("spec", "template").value) != asJSON(t, workload.at("spec", "template").value) {
			names = append(names, workload.name())
		}
	}
	return names
}

func TestUpgrade(t *testing.T) {
	t.Parallel()
	const control, shared, edge, redis = "portcullis", "portcullis-shared", "portcullis-edge", "portcullis-redis"
	installed := everyWay.render(t)

	t.Run("with the same values, nothing changes", func(t *testing.T) {
		assert.Equal(t, installed, everyWay.over(t, installed).render(t))
	})
	for assignment, want := range map[string][]string{
		"control.settings.log.level=debug": {control},
		"sidecar.files.notes=text":         {shared, edge},
		"shared.settings.dry_run=true":     {shared},
		"check.timeout=1s":                 {edge},
		"control.replicas=5":               nil,
	} {
		t.Run(assignment, func(t *testing.T) {
			upgraded := everyWay.set(assignment).over(t, installed).render(t)
			assert.ElementsMatch(t, want, restarted(t, installed, upgraded))
			assert.Equal(t, installed.ofKind("Secret"), upgraded.ofKind("Secret"))
		})
	}
	for name, want := range map[string][]string{
		"portcullis-admin-token":   {control},
		"portcullis-sidecar-token": {control, shared, edge},
		"portcullis-tls":           {control, shared, edge},
		"portcullis-redis":         {control, shared, edge, redis},
	} {
		t.Run("a deleted "+name+" is made anew", func(t *testing.T) {
			assert.ElementsMatch(t, want, restarted(t, installed, everyWay.over(t, installed.withoutSecret(name)).render(t)))
		})
	}
	t.Run("a token in rotation is kept", func(t *testing.T) {
		rotating := map[string]string{"token": "the new one", "previous-token": "the old one"}
		edited := append(installed.withoutSecret("portcullis-sidecar-token"), secret(namespace, "portcullis-sidecar-token", rotating))
		upgraded := everyWay.over(t, edited).render(t)
		assert.Equal(t, rotating, upgraded.get(t, "Secret", namespace, "portcullis-sidecar-token").data(t))
		assert.Equal(t, "the new one", upgraded.get(t, "Secret", "shop", "portcullis-authorization-sidecar").data(t)["token"])
	})
	t.Run("a database is not given a password that would not open it", func(t *testing.T) {
		claim := parseYAML(t, "{apiVersion: v1, kind: PersistentVolumeClaim, metadata: {namespace: "+namespace+", name: data-portcullis-postgres-0}}")
		_, err := everyWay.over(t, append(installed.withoutSecret("portcullis-postgres"), claim)).template(t)
		assert.ErrorContains(t, err, "restore the Secret")
	})
}

func TestUpgradeFollowsTheUsersSecrets(t *testing.T) {
	t.Parallel()
	gitops := install{examples: []string{"edge", "gitops"}}
	secrets := objects{}.withUsersSecrets(t)
	installed := gitops.over(t, secrets).render(t)
	require.Empty(t, installed.ofKind("Secret"))
	moved := secret(namespace, "portcullis-database", map[string]string{"DATABASE_URL": "postgres://moved.invalid/portcullis"})
	upgraded := gitops.over(t, append(secrets.withoutSecret(moved.name()), moved)).render(t)
	assert.Equal(t, []string{"portcullis"}, restarted(t, installed, upgraded))
}
