package chart

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/portcullis-authz/portcullis/envoy/internal/harness"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

var (
	seriesSelector = regexp.MustCompile(`(\w+)\{([^}]*)\}`)
	metricName     = regexp.MustCompile(`\b(?:portcullis|privilege|process|go)_\w+\b[^=]`)
	labelList      = regexp.MustCompile(`(?:by|ignoring|on|without) \(([^)]*)\)`)
	labelInText    = regexp.MustCompile(`(?:\$labels\.|\{\{)(\w+)`)
)

// query is a rule's or a panel's, with the text that shows its labels.
type query struct{ expression, caption string }

func queriesOf(t *testing.T, release objects) []query {
	t.Helper()
	var queries []query
	for _, group := range release.get(t, "PrometheusRule", namespace, "portcullis").items("spec", "groups") {
		for _, rule := range group.items("rules") {
			queries = append(queries, query{rule.text("expr"), rule.text("annotations", "summary")})
		}
	}
	rules := len(queries)
	require.NotZero(t, rules)
	for _, dashboard := range release.get(t, "ConfigMap", namespace, "portcullis-dashboard").data(t) {
		for _, panel := range parseJSON(t, dashboard).items("panels") {
			for _, target := range panel.items("targets") {
				queries = append(queries, query{target.text("expr"), target.text("legendFormat")})
			}
		}
	}
	require.Greater(t, len(queries), rules)
	return queries
}

// series is a metric's name and its labels, each written name="value".
type series struct {
	name   string
	labels []string
}

// scrape collects what Prometheus would from a pod, with the labels that it and the monitor add.
func scrape(t *testing.T, p *runningPod, endpoint node, port string) []series {
	t.Helper()
	added := []string{fmt.Sprintf("namespace=%q", p.namespace), fmt.Sprintf("pod=%q", p.name)}
	for _, rule := range endpoint.items("relabelings") {
		added = append(added, fmt.Sprintf("%s=%q", rule.text("targetLabel"), rule.text("replacement")))
	}
	page, err := launch.Get(t.Context(), "http://"+p.address(t, p.port(port))+endpoint.text("path"))
	require.NoError(t, err)
	all := []series{{"up", added}}
	for line := range strings.Lines(page) {
		name, _, _ := strings.Cut(line, " ")
		name, labels, _ := strings.Cut(strings.TrimSuffix(name, "}"), "{")
		all = append(all, series{name, append(strings.Split(labels, ","), added...)})
	}
	return all
}

// check fails if a query selects no series, or groups by or shows a label that its series lack.
func (q query) check(scraped []series) error {
	selectors := seriesSelector.FindAllStringSubmatch(q.expression, -1)
	bare := labelList.ReplaceAllString(seriesSelector.ReplaceAllString(q.expression, ""), "")
	if len(selectors) == 0 || metricName.MatchString(bare+" ") {
		return fmt.Errorf("%s would mix releases", q.expression)
	}
	var used []string
	for _, match := range slices.Concat(labelList.FindAllStringSubmatch(q.expression, -1), labelInText.FindAllStringSubmatch(q.caption, -1)) {
		for _, label := range strings.Split(match[1], ", ") {
			used = append(used, label+"=")
		}
	}
	for _, selector := range selectors {
		wanted := slices.Concat(strings.Split(selector[2], ","), used)
		if !slices.ContainsFunc(scraped, func(s series) bool { return s.name == selector[1] && s.hasAll(wanted) }) {
			return fmt.Errorf("no program has %s with the labels %s", selector[1], wanted)
		}
	}
	return nil
}

func (s series) hasAll(starts []string) bool {
	for _, start := range starts {
		if !slices.ContainsFunc(s.labels, func(label string) bool { return strings.HasPrefix(label, start) }) {
			return false
		}
	}
	return true
}

func testMonitoring(t *testing.T, c *cluster, control, shared *runningPod) {
	ofControl := c.get(t, "ServiceMonitor", namespace, "portcullis").items("spec", "endpoints")[0]
	ofShared := c.get(t, "PodMonitor", namespace, "portcullis-shared").items("spec", "podMetricsEndpoints")[0]
	controlPort := targetPort(t, c.get(t, "Service", namespace, "portcullis"), ofControl.text("port"))
	queries := queriesOf(t, c.objects)
	var scraped []series
	// Control measures the fleet in the background.
	harness.Eventually(t, func() error {
		scraped = append(scrape(t, control, ofControl, controlPort), scrape(t, shared, ofShared, ofShared.text("port"))...)
		for _, q := range queries {
			if err := q.check(scraped); err != nil {
				return err
			}
		}
		return nil
	})
	for _, wrong := range []query{
		{expression: `portcullis_sync_age{portcullis_component="shared"}`},
		{expression: `portcullis_sync_age_seconds{portcullis_component="control"}`},
		{expression: `sum by (tier) (portcullis_breaker_open{portcullis_component="shared"})`},
		{expression: `up{portcullis_component="shared"} + portcullis_sync_age_seconds`},
		{expression: `up{portcullis_component="shared"}`, caption: "{{ $labels.issuer }}"},
	} {
		assert.Error(t, wrong.check(scraped), wrong.expression)
	}
}
