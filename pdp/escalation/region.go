package escalation

import (
	"fmt"
	"math"
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
)

const (
	anyAction       = "*"
	reservedService = "portcullis"
	// noTenant stands for the requests that name none. No name has a control character.
	noTenant = "\x00"
	forever  = math.MaxInt64
)

// window runs from a microsecond until just before another.
type window struct{ from, until int64 }

func (w window) empty() bool { return w.from >= w.until }

func (w window) meet(other window) window {
	return window{max(w.from, other.from), min(w.until, other.until)}
}

func (w window) contains(other window) bool { return w.from <= other.from && other.until <= w.until }

func (w window) between(start, end *time.Time) window {
	if start != nil {
		w.from = max(w.from, start.UnixMicro())
	}
	if end != nil {
		w.until = min(w.until, end.UnixMicro())
	}
	return w
}

// without returns what is left of some windows.
func without(windows []window, taken window) (left []window) {
	for _, w := range windows {
		for _, part := range []window{{w.from, min(w.until, taken.from)}, {max(w.from, taken.until), w.until}} {
			if !part.empty() {
				left = append(left, part)
			}
		}
	}
	return left
}

func spellTime(microseconds int64) string {
	return time.UnixMicro(microseconds).UTC().Format(time.RFC3339)
}

// region is a set of requests. An empty service or tenant is any, but for the reserved service.
type region struct {
	pattern                 *resource.Pattern
	action, service, tenant string
	window
}

func coversAction(wide, narrow string) bool {
	return wide == anyAction || wide == narrow || wide == "GET" && narrow == "HEAD"
}

func coversService(wide, narrow string) bool {
	return wide == narrow || wide == "" && narrow != reservedService
}

func coversTenant(wide, narrow string) bool { return wide == "" || wide == narrow }

func narrower(covers func(wide, narrow string) bool, a, b string) (string, bool) {
	if covers(a, b) {
		return b, true
	}
	return a, covers(b, a)
}

// coversRoute leaves the tenant and the time aside.
func (r *region) coversRoute(other *region, fit resource.Fit) bool {
	return coversAction(r.action, other.action) && coversService(r.service, other.service) &&
		(r.pattern == other.pattern || r.pattern.Meets(other.pattern) && r.pattern.Covers(other.pattern) >= fit)
}

// covers leaves the time aside.
func (r *region) covers(other *region, fit resource.Fit) bool {
	return coversTenant(r.tenant, other.tenant) && r.coversRoute(other, fit)
}

// meet returns a part of r that has all the requests of both.
func (r *region) meet(other *region) (region, bool) {
	action, sharesAction := narrower(coversAction, r.action, other.action)
	service, sharesService := narrower(coversService, r.service, other.service)
	tenant, sharesTenant := narrower(coversTenant, r.tenant, other.tenant)
	during := r.window.meet(other.window)
	if !sharesAction || !sharesService || !sharesTenant || during.empty() || !r.pattern.Meets(other.pattern) {
		return region{}, false
	}
	return region{r.pattern.Narrow(other.pattern), action, service, tenant, during}, true
}

// clip is meet with a place, whose action and service do not count.
func (r *region) clip(place region) (region, bool) {
	place.action, place.service = r.action, r.service
	return r.meet(&place)
}

func (r *region) String() string {
	text := fmt.Sprintf("%.80s on %.200q", r.action, r.pattern)
	if r.action == anyAction {
		text = fmt.Sprintf("every action on %.200q", r.pattern)
	}
	if r.service != "" {
		text += fmt.Sprintf(" at the service %.80q", r.service)
	}
	switch r.tenant {
	case "":
	case noTenant:
		text += " outside any tenant"
	default:
		text += fmt.Sprintf(" in the tenant %.80q", r.tenant)
	}
	return text
}
