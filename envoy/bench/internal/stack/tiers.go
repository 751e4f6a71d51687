package stack

import (
	"context"
	"fmt"
	"strings"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

const (
	lookupsMetric      = "portcullis_record_lookups_total"
	defaultRedisPrefix = "portcullis:"
)

// Hits counts the records that each tier has supplied to checks.
type Hits struct{ L1, L2, L3 int }

// Since returns the hits after an earlier reading.
func (h Hits) Since(earlier Hits) Hits {
	return Hits{L1: h.L1 - earlier.L1, L2: h.L2 - earlier.L2, L3: h.L3 - earlier.L3}
}

func (h Hits) String() string {
	return fmt.Sprintf("%d from L1, %d from L2, %d from L3", h.L1, h.L2, h.L3)
}

// Hits reads the sidecar's metrics.
func (s *Sidecar) Hits(ctx context.Context) (Hits, error) {
	text, err := launch.Get(ctx, "http://"+s.httpAddress+"/metrics")
	if err != nil {
		return Hits{}, err
	}
	return parseHits(text)
}

func parseHits(text string) (Hits, error) {
	parser := expfmt.NewTextParser(model.UTF8Validation)
	families, err := parser.TextToMetricFamilies(strings.NewReader(text))
	if err != nil {
		return Hits{}, err
	}
	if families[lookupsMetric] == nil {
		return Hits{}, fmt.Errorf("the sidecar has no metric %s", lookupsMetric)
	}
	byTier := map[string]int{}
	for _, series := range families[lookupsMetric].GetMetric() {
		labels := map[string]string{}
		for _, label := range series.GetLabel() {
			labels[label.GetName()] = label.GetValue()
		}
		if labels["result"] == "hit" {
			byTier[labels["tier"]] += int(series.GetCounter().GetValue())
		}
	}
	return Hits{L1: byTier["l1"], L2: byTier["l2"], L3: byTier["l3"]}, nil
}

// AwaitShared waits until Redis has the users' records, which sidecars write in the background.
func (s *Stack) AwaitShared(ctx context.Context, users []string) error {
	ctx, cancel := context.WithTimeout(ctx, launch.Patience)
	defer cancel()
	command := []any{"exists"}
	for _, user := range users {
		command = append(command, syncv1.RedisRecordKey(defaultRedisPrefix, syncv1.UserKeyPrefix+user))
	}
	return s.redis.Await(ctx, func() error {
		found, err := s.redis.Do(ctx, command...)
		if err == nil && found != int64(len(users)) {
			err = fmt.Errorf("it has %v of %d records", found, len(users))
		}
		return err
	})
}
