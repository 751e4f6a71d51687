package chart

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestNotesWarnOfEachWayThatIsOpen(t *testing.T) {
	t.Parallel()
	printed, err := install{examples: []string{"edge", "istio-inject", "istio-shared"}, values: `
sidecar: {settings: {identity: null}}
edge: {settings: {identity: {header: x-user}}}
shared: {settings: {dry_run: true, identity: {spiffe: {trust_domains: [cluster.local]}}}}
`}.run(t, "install", "--dry-run=client")
	require.NoError(t, err)
	_, notes, _ := strings.Cut(printed, "\nNOTES:\n")
	for warning, way := range map[string]string{
		"have no identity settings": "injected",
		"believe the header x-user": "edge",
		"have dry_run set":          "shared",
	} {
		assert.Contains(t, notes, "The "+way+" sidecars "+warning)
		assert.Equal(t, 1, strings.Count(notes, warning), warning)
	}
}
