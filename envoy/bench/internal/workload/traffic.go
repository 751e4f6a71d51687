package workload

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/netip"
	"strconv"
	"strings"
)

// drawLimit ends the search for an outcome that a small API cannot give a user.
const drawLimit = 200

// Request is one HTTP request and its right answer.
type Request struct {
	User   *User
	Method string
	// Target is the path and any query.
	Target  string
	Client  netip.Addr
	Outcome Outcome
	// Targeted says that some policy's condition is evaluated, whatever decides.
	Targeted bool
}

// Permitted reports whether the request must be let through.
func (r Request) Permitted() bool { return r.Outcome == RolePermit || r.Outcome == PolicyPermit }

// OnRolePath reports whether a role permits the request and no policy applies.
func (r Request) OnRolePath() bool { return r.Outcome == RolePermit && !r.Targeted }

func (r Request) String() string {
	return fmt.Sprintf("%s %s by %s from %s", r.Method, r.Target, r.User.Name, r.Client)
}

func (w *Workload) drawRequests(random *rand.Rand, count int) []Request {
	active := random.Perm(len(w.Users))[:w.Active]
	requests := make([]Request, count)
	for i := range requests {
		user, wanted := &w.Users[active[i%len(active)]], drawOutcome(random)
		for range drawLimit {
			requests[i] = drawRequest(random, user, w.drawRoute(random, user, wanted))
			w.judge(&requests[i])
			if requests[i].Outcome == wanted {
				break
			}
		}
	}
	return requests
}

// drawOutcome sets the mix: 80% permitted, and 15% decided by a policy.
func drawOutcome(random *rand.Rand) Outcome {
	switch percentile := random.IntN(100); {
	case percentile < 72:
		return RolePermit
	case percentile < 80:
		return PolicyPermit
	case percentile < 87:
		return PolicyDeny
	default:
		return NoMatch
	}
}

func (w *Workload) drawRoute(random *rand.Rand, user *User, wanted Outcome) Route {
	if wanted != RolePermit {
		return pick(random, w.Routes)
	}
	role := pick(random, w.Lineage(pick(random, user.Roles)))
	return w.Routes[pick(random, w.Roles[role].Routes)]
}

func drawRequest(random *rand.Rand, user *User, route Route) Request {
	request := Request{
		User:   user,
		Method: route.Method,
		Target: drawPath(random, user, route.Path),
		Client: drawClient(random),
	}
	if route.Method == http.MethodGet {
		if random.IntN(4) == 0 {
			request.Target += "?per_page=50&page=" + strconv.Itoa(1+random.IntN(20))
		}
		if random.IntN(25) == 0 {
			request.Method = http.MethodHead
		}
	}
	return request
}

// drawPath fills a template with random ids. The first capture is often the
// user's own name or organization, or the policies that read it would always
// give the same answer.
func drawPath(random *rand.Rand, user *User, template Template) string {
	segments := make([]string, len(template))
	for i, segment := range template {
		switch {
		case segment.IsLiteral():
			segments[i] = segment.Text
		case segment.Mixed == nil:
			segments[i] = drawID(random)
		default:
			segments[i] = placeholder.ReplaceAllStringFunc(segment.Text, func(string) string { return drawID(random) })
		}
	}
	if owner := firstCapture(template); owner >= 0 {
		segments[owner] = pick(random, []string{user.Organization, user.Organization, user.Name, segments[owner]})
	}
	return "/" + strings.Join(segments, "/")
}

func drawID(random *rand.Rand) string {
	return strconv.FormatUint(1<<20+random.Uint64N(1<<36), pick(random, []int{10, 36}))
}

// drawClient puts three clients in four inside the office.
func drawClient(random *rand.Rand) netip.Addr {
	address := office.Addr().As4()
	if random.IntN(4) == 0 {
		address = [4]byte{203, 0, 113}
	}
	address[3] = byte(1 + random.UintN(254))
	return netip.AddrFrom4(address)
}
