package anomaly

import (
	"time"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	// maxName, in bytes, holds any name that the directory can, and fits an index entry.
	maxName = 1024
	// maxTally keeps a sidecar's absurd count from overflowing a sum.
	maxTally = 1 << 30
)

// observation is what a baseline needs of a decision or a tally.
type observation struct {
	// at is in seconds since 1970, as is every time in a baseline.
	at                            int64
	user, tenant, service, action string
	// A tally has none of these, and a decision may have no network.
	resource, network, agent string
	count                    int64
	refused                  bool
}

func (o *observation) isTally() bool { return o.agent == "" }

// observe keeps what tells of a user's habits. Nothing is taken to have happened
// after now, or a fast clock would make every other sidecar's records late.
func observe(decisions []*syncv1.Decision, tallies []*syncv1.Tally, now time.Time) []observation {
	observed := make([]observation, 0, len(decisions)+len(tallies))
	seconds := func(micros int64) int64 { return max(1, min(micros/1e6, now.Unix())) }
	network, agent := remembering(networkOf, len(decisions)/2), remembering(agentOf, 0)
	var resource []byte
	for _, d := range decisions {
		if !isOfUser(d.User, d.Code) {
			continue
		}
		resource = appendResource(resource[:0], d.Service, d.Resource)
		observed = append(observed, observation{
			at: seconds(d.Time), user: d.User, tenant: cut(d.Tenant, maxName), service: cut(d.Service, maxName), action: cut(d.Action, maxWord),
			resource: cut(string(resource), maxLabel), network: network(d.ClientAddress), agent: agent(d.UserAgent),
			// An outage's refusals are not the user's doing.
			count: 1, refused: d.Decision != string(pdp.Permit) && d.Status < 500 && d.Code != string(pdp.CodeApprovalRequired),
		})
	}
	for _, t := range tallies {
		if isOfUser(t.User, t.Code) && t.Count > 0 {
			observed = append(observed, observation{
				at: seconds(t.Minute), user: t.User, tenant: cut(t.Tenant, maxName), service: cut(t.Service, maxName), action: cut(t.Action, maxWord),
				count: capped(t.Count),
			})
		}
	}
	return observed
}

func isOfUser(user, code string) bool {
	return user != "" && len(user) <= maxName && code != string(pdp.CodeUnknownUser)
}

func remembering(label func(string) string, expected int) func(string) string {
	known := make(map[string]string, expected)
	return func(text string) string {
		result, ok := known[text]
		if !ok {
			result = label(text)
			known[text] = result
		}
		return result
	}
}

func capped(count uint64) int64 {
	if count > maxTally {
		return maxTally
	}
	return int64(count)
}
