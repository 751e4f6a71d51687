package auditing

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/portcullis-authz/portcullis/envoy/bench/internal/stats"
)

// PageSize is how many records a user's page asks for.
const PageSize = 100

const (
	timedPages      = 200
	timedDashboards = 20
)

// Query holds the times of whole REST calls, the first included.
type Query struct{ Pages, Dashboards stats.Times }

func (b *bench) measureQuery(ctx context.Context) (*Query, error) {
	var result Query
	// Any Active requests in a row are by different users.
	for i := range timedPages {
		took, err := b.timePage(ctx, b.workload.Requests[i].User.Name)
		if err != nil {
			return nil, err
		}
		result.Pages = append(result.Pages, took)
	}
	for range timedDashboards {
		took, err := b.timeDashboard(ctx)
		if err != nil {
			return nil, err
		}
		result.Dashboards = append(result.Dashboards, took)
	}
	return &result, nil
}

// timePage requires the user's newest records, in order.
func (b *bench) timePage(ctx context.Context, user string) (time.Duration, error) {
	var page struct {
		Items []struct {
			User string
			Time time.Time
		}
	}
	took, err := b.time(ctx, http.MethodGet, fmt.Sprintf("/audit?user=%s&limit=%d", user, PageSize), nil, &page)
	if err != nil {
		return 0, err
	}
	var want []time.Time
	for number := b.Records - 1; number >= 0 && len(want) < PageSize; number-- {
		if b.workload.Requests[number%len(b.workload.Requests)].User.Name == user {
			want = append(want, b.timeOf(number))
		}
	}
	if len(page.Items) != len(want) {
		return 0, fmt.Errorf("%s's page has %d records, not %d", user, len(page.Items), len(want))
	}
	for i, item := range page.Items {
		if item.User != user || item.Time.UnixMicro() != want[i].UnixMicro() {
			return 0, fmt.Errorf("record %d of %s's page is %+v, not the one at %s", i, user, item, want[i])
		}
	}
	return took, nil
}

func (b *bench) timeDashboard(ctx context.Context) (time.Duration, error) {
	var got, want struct{ Decisions, Permits, Lost int }
	took, err := b.time(ctx, http.MethodGet, "/audit/dashboard?"+b.sinceOldest(), nil, &got)
	want.Decisions, want.Permits = b.Records, b.count(func(i int) bool { return b.workload.Requests[i].Permitted() })
	if err == nil && got != want {
		err = fmt.Errorf("the dashboard has %+v, not %+v", got, want)
	}
	return took, err
}

func (b *bench) sinceOldest() string {
	return "since=" + url.QueryEscape(b.oldest.Format(time.RFC3339))
}

func (b *bench) time(ctx context.Context, method, path string, body, answer any) (time.Duration, error) {
	start := time.Now()
	err := b.stack.Admin.Do(ctx, method, path, body, answer)
	return time.Since(start), err
}
