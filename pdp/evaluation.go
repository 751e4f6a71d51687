package pdp

import (
	"cmp"
	"slices"
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
)

// evaluation is the working memory of one decision. It is pooled, so that a
// decision allocates nothing.
type evaluation struct {
	snapshot *Snapshot
	requestState

	path resource.Path
	// segments is the reading being decided, and the next three what matches it.
	segments    []string
	buckets     []*ruleBucket
	permissions []matchedPermission
	targets     []matchedTarget
	entries     []*[]*resourceEntry

	search   search
	unpacked user
	// starts are the roles that the caller holds directly and that may grant.
	starts []assignment
	// held and reached are marks on the role hierarchy.
	held, reached roleMarks
}

// requestState is the part of an evaluation that is cleared after each decision.
type requestState struct {
	// request is a copy, so that the caller's can stay on its stack.
	request AccessRequest
	scope   requestScope
	// records is used in place of the snapshot's users if external is set.
	records  Records
	external bool
	// user is nil for a caller who is not in the directory.
	user                       *user
	stranger                   bool
	entriesSet, entriesUnknown bool
	// explaining keeps the permissions that no held role lists.
	explaining bool
	// captures is the match that resource.NAME reads from.
	captures match
	body     parsedBody
	approval pendingApproval
	// replay is set by Replay. unrecorded is the first attribute that it lacked.
	replay     *Inputs
	unrecorded string
	asOf       time.Time
	// rechecking is set, with replay, by Recheck.
	rechecking bool
	// outlook is set by Foresee.
	outlook *outlook
}

// match is a pattern and how it fits the segments. The zero match captures nothing.
type match struct {
	pattern *resource.Pattern
	fit     resource.Fit
}

type matchedPermission struct {
	*permission
	match match
}

type matchedTarget struct {
	*target
	fit resource.Fit
}

func (s *Snapshot) begin(request *AccessRequest) *evaluation {
	e, _ := s.evaluations.Get().(*evaluation)
	if e == nil {
		e = &evaluation{snapshot: s, held: newRoleMarks(len(s.roles)), reached: newRoleMarks(len(s.roles))}
	}
	if e.request = *request; request.Inputs != nil {
		request.Inputs.Reset()
	}
	if request.UserID == "" {
		// Groups come with an identity. Without one, nobody vouches for them.
		e.request.Groups = nil
	}
	return e
}

func (e *evaluation) end() {
	e.requestState, e.segments = requestState{}, nil
	e.path.Forget()
	e.snapshot.evaluations.Put(e)
}

// hypothetical is true in Replay and Foresee, which have no whole request.
func (e *evaluation) hypothetical() bool { return e.replay != nil || e.outlook != nil }

// now reads the clock at most once, and not at all for most decisions.
func (e *evaluation) now() time.Time {
	if e.request.Environment.Time.IsZero() {
		e.request.Environment.Time = time.Now()
	}
	return e.request.Environment.Time
}

// locate turns to one reading of the path.
func (e *evaluation) locate(segments []string) {
	e.segments, e.entriesSet, e.captures = segments, false, match{}
	e.buckets = e.snapshot.rules.Find(e.buckets[:0], segments)
}

// match finds the permissions and policies that match the reading.
func (e *evaluation) match() {
	e.permissions, e.targets = e.permissions[:0], e.targets[:0]
	for _, bucket := range e.buckets {
		bucket.each(&e.scope, e.consider)
	}
	if len(e.targets) > 1 {
		// Each policy keeps its best fit, and of those its first pattern.
		slices.SortFunc(e.targets, func(a, b matchedTarget) int {
			return cmp.Or(cmp.Compare(a.policy.rank, b.policy.rank), cmp.Compare(b.fit, a.fit), cmp.Compare(a.position, b.position))
		})
		e.targets = slices.CompactFunc(e.targets, func(a, b matchedTarget) bool { return a.policy == b.policy })
	}
}

func (e *evaluation) consider(candidate *scopedRule) {
	if p := candidate.permission; p != nil {
		if !e.explaining && !e.held.includesAny(p.grantedBy) && !e.held.includesAny(p.deniedBy) {
			return
		}
		if fit := p.pattern.Match(e.segments); fit != resource.NoFit {
			e.permissions = append(e.permissions, matchedPermission{p, match{p.pattern, fit}})
		}
	} else if t := candidate.target; t.policy.covers(&e.scope) {
		if fit := t.pattern.Match(e.segments); fit != resource.NoFit {
			e.targets = append(e.targets, matchedTarget{t, fit})
		}
	}
}
