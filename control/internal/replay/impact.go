package replay

import (
	"cmp"
	"maps"
	"slices"

	"github.com/google/uuid"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

// Strangers choose names and paths, so everything that a tally keeps is bounded.
const (
	maxChangesPerUser     = 20
	maxResourcesPerChange = 10
	// tallyBytes is allowed once for the users and once for their changes.
	tallyBytes = 24 << 20
	// itemOverhead is roughly what an item takes beside its texts.
	itemOverhead = 100
)

// Impact is the access that would be gained, or that would be lost.
type Impact struct {
	Requests      int64          `json:"requests"`
	UserCount     int            `json:"userCount" doc:"Callers without an identity count as one"`
	MoreUsers     bool           `json:"moreUsers" doc:"There are too many users to count, so userCount is a lower bound"`
	Users         []AffectedUser `json:"users" doc:"Those with most requests first"`
	OtherRequests int64          `json:"otherRequests" doc:"Of the users who are not listed"`
}

// AffectedUser is one user's part of an Impact.
type AffectedUser struct {
	User          string         `json:"user" doc:"Empty for callers without an identity"`
	Requests      int64          `json:"requests"`
	Changes       []AccessChange `json:"changes"`
	OtherRequests int64          `json:"otherRequests" doc:"Of the changes that are not listed"`
}

// AccessChange is a user's requests that are answered otherwise for the same reasons.
type AccessChange struct {
	Shift
	Requests      int64              `json:"requests"`
	Resources     []AffectedResource `json:"resources"`
	OtherRequests int64              `json:"otherRequests" doc:"For the resources that are not listed"`
}

// Shift is a kind of request, with its answers.
type Shift struct {
	Service string  `json:"service,omitempty"`
	Tenant  string  `json:"tenant,omitempty"`
	Action  string  `json:"action"`
	Before  Grounds `json:"before"`
	After   Grounds `json:"after"`
}

// Grounds is what one of the two models answers.
type Grounds struct {
	Decision pdp.Verdict `json:"decision" enum:"PERMIT,DENY,INDETERMINATE"`
	Code     pdp.Code    `json:"code"`
	Reason   string      `json:"reason"`
}

// AffectedResource is one resource's part of an AccessChange.
type AffectedResource struct {
	Resource string `json:"resource"`
	Requests int64  `json:"requests"`
	Example  string `json:"example" format:"uuid" doc:"The id of one of the decisions"`
}

// impactTally counts every request, and says whose it was while there is room.
type impactTally struct {
	requests             int64
	users                map[string]*AffectedUser
	moreUsers            bool
	userRoom, changeRoom room
}

// room is in bytes.
type room int

// take reports whether an item with these texts fits.
func (r *room) take(texts ...string) bool {
	size := room(itemOverhead)
	for _, text := range texts {
		size += room(len(text))
	}
	if size > *r {
		return false
	}
	*r -= size
	return true
}

func newImpactTally(size room) *impactTally {
	return &impactTally{users: map[string]*AffectedUser{}, userRoom: size, changeRoom: size}
}

func (t *impactTally) add(record *syncv1.Decision, before, after *pdp.Decision) {
	t.requests++
	user := t.users[record.GetUser()]
	if user == nil {
		if !t.userRoom.take(record.GetUser()) {
			t.moreUsers = true
			return
		}
		user = &AffectedUser{User: record.GetUser(), Changes: []AccessChange{}}
		t.users[user.User] = user
	}
	user.Requests++
	key := Shift{record.GetService(), record.GetTenant(), record.GetAction(), groundsOf(before), groundsOf(after)}
	i := slices.IndexFunc(user.Changes, func(change AccessChange) bool { return change.Shift == key })
	if i < 0 {
		if i = len(user.Changes); i == maxChangesPerUser || !t.changeRoom.take(key.Service, key.Tenant, key.Action, before.Reason, after.Reason) {
			user.OtherRequests++
			return
		}
		user.Changes = append(user.Changes, AccessChange{Shift: key, Resources: []AffectedResource{}})
	}
	t.addResource(&user.Changes[i], record)
}

func (t *impactTally) addResource(change *AccessChange, record *syncv1.Decision) {
	change.Requests++
	resource := record.GetResource()
	switch i := slices.IndexFunc(change.Resources, func(listed AffectedResource) bool { return listed.Resource == resource }); {
	case i >= 0:
		change.Resources[i].Requests++
	case len(change.Resources) < maxResourcesPerChange && t.changeRoom.take(resource):
		var id uuid.UUID
		copy(id[:], record.GetId())
		change.Resources = append(change.Resources, AffectedResource{resource, 1, id.String()})
	default:
		change.OtherRequests++
	}
}

func groundsOf(decision *pdp.Decision) Grounds {
	return Grounds{decision.Verdict, decision.Code, decision.Reason}
}

// impact lists at most that many users.
func (t *impactTally) impact(listed int) Impact {
	users := slices.SortedFunc(maps.Values(t.users), func(a, b *AffectedUser) int {
		return cmp.Or(cmp.Compare(b.Requests, a.Requests), cmp.Compare(a.User, b.User))
	})
	impact := Impact{Requests: t.requests, UserCount: len(users), MoreUsers: t.moreUsers, Users: []AffectedUser{}, OtherRequests: t.requests}
	for _, user := range users[:min(listed, len(users))] {
		slices.SortStableFunc(user.Changes, func(a, b AccessChange) int { return cmp.Compare(b.Requests, a.Requests) })
		for _, change := range user.Changes {
			slices.SortStableFunc(change.Resources, func(a, b AffectedResource) int { return cmp.Compare(b.Requests, a.Requests) })
		}
		impact.Users = append(impact.Users, *user)
		impact.OtherRequests -= user.Requests
	}
	return impact
}
