package stack

import (
	"context"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/envoy/internal/launch"
)

const lagMetric = "portcullis_sync_lag_seconds"

// Lag is the time from just before the latest revision's commit until it was in force in the sidecar.
func (s *Sidecar) Lag(ctx context.Context) (time.Duration, error) {
	text, err := launch.Get(ctx, "http://"+s.httpAddress+"/metrics")
	if err != nil {
		return 0, err
	}
	_, rest, _ := strings.Cut(text, "\n"+lagMetric+" ")
	number, _, _ := strings.Cut(rest, "\n")
	seconds, err := strconv.ParseFloat(number, 64)
	if err != nil || seconds <= 0 {
		return 0, fmt.Errorf("the sidecar's %s is %q", lagMetric, number)
	}
	return time.Duration(seconds * float64(time.Second)), nil
}
