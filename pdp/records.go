package pdp

import (
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/document"
	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// Records supplies the parts of a model that are kept outside its snapshot,
// because there can be millions: users, and resource entries without wildcards.
type Records struct {
	// User is the caller's entry, or nil if the directory has none. The
	// snapshot's own users are not consulted.
	User *UserRecord
	// UserUnknown says that the entry cannot be had. The caller then has no
	// assignments and unknown attributes, so a Deny is sure but a Permit is not.
	UserUnknown bool
	// Resources may be nil. It is asked only if a condition reads resource.NAME.
	Resources ResourceSource
	// Hopeful lets a condition grant that is unknown while Resources does not
	// know. It asks whether any entry could permit; never enforce its Permit.
	Hopeful bool
	// Emergency turns a permit into no_match unless an emergency role that is
	// assigned to the user grants the request.
	Emergency bool
}

// ResourceSource gives the entries for a ResourceKey, or nil if there are
// none. If it does not know, every resource attribute is unknown.
type ResourceSource interface {
	Resource(key string) (record *ResourceRecord, known bool)
}

// UserRecord is a user compiled for one snapshot. It is immutable.
type UserRecord struct {
	snapshot uint64
	user     user
}

// ResourceRecord is the entries of one ResourceKey, compiled for one snapshot. It is immutable.
type ResourceRecord struct {
	snapshot uint64
	entries  []*resourceEntry
}

// DecideWith is Decide for a model whose users and literal resources are kept elsewhere.
func (s *Snapshot) DecideWith(request *AccessRequest, records Records) Decision {
	e := s.begin(request)
	e.records, e.external = records, true
	return e.finish()
}

// ExplainWith is to DecideWith as Explain is to Decide.
func (s *Snapshot) ExplainWith(request *AccessRequest, records Records) Explanation {
	e := s.begin(request)
	e.records, e.external = records, true
	return e.explain()
}

// CompileUser checks a user against the snapshot's roles and tenants. Its error is an *InvalidError.
func (s *Snapshot) CompileUser(source *User) (*UserRecord, error) {
	c := newCompiler(s, &document.Report{})
	c.name(source.Username, top.Key("username"))
	record := &UserRecord{s.id, *c.user(source, top)}
	if err := reportError("", c.Report); err != nil {
		return nil, err
	}
	return record, nil
}

// CompileResources checks entries that share a ResourceKey. Its error is an *InvalidError.
func (s *Snapshot) CompileResources(sources []Resource) (*ResourceRecord, error) {
	c := newCompiler(s, &document.Report{})
	record := &ResourceRecord{snapshot: s.id}
	for i := range sources {
		record.entries = append(record.entries, c.resourceEntry(&sources[i], top))
	}
	if err := reportError("", c.Report); err != nil {
		return nil, err
	}
	return record, nil
}

// ResourceKey returns the key under which a ResourceSource is asked for an
// entry. ok is false unless the pattern is valid and matches one path only.
// A key is the decoded segments in lower case, joined by slashes, so paths
// that differ in case share one whatever the model says of case.
func ResourceKey(pattern string) (key string, ok bool) {
	parsed, err := resource.ParsePattern(pattern, false)
	if err != nil {
		return "", false
	}
	segments, ok := parsed.Literal()
	return keyOf(segments), ok
}

func keyOf(segments []string) string { return strings.ToLower(strings.Join(segments, "/")) }

// findUser returns false if the record was compiled for another snapshot, whose roles have other numbers.
func (e *evaluation) findUser() bool {
	switch record := e.records.User; {
	case !e.external:
		e.user = e.snapshot.users.finishSearch(&e.search, e.request.UserID, &e.unpacked)
	case e.request.UserID == "":
	case e.records.UserUnknown:
		e.user = &unknownUser
	case record != nil:
		e.user = &record.user
		return record.snapshot == e.snapshot.id
	}
	return true
}

var unknownUser user

// findEntries gathers the resource entries that may match the reading.
func (e *evaluation) findEntries() {
	e.entries, e.entriesSet, e.entriesUnknown = e.snapshot.entries.Find(e.entries[:0], e.segments), true, false
	if e.records.Resources == nil {
		return
	}
	record, known := e.records.Resources.Resource(keyOf(e.segments))
	if e.entriesUnknown = !known || record != nil && record.snapshot != e.snapshot.id; record != nil {
		e.entries = append(e.entries, &record.entries)
	}
}

// grants reports whether a condition's result is enough to grant.
func (e *evaluation) grants(truth value.Truth) bool {
	return truth == value.True || truth == value.Undecided && e.entriesUnknown && e.records.Hopeful
}

// grantedInEmergency reports whether the user's emergency roles alone grant every reading.
func (e *evaluation) grantedInEmergency() bool {
	e.held.reset()
	e.starts = e.starts[:0]
	if e.user != nil {
		for _, assigned := range e.user.assignments {
			if e.snapshot.roles[assigned.role].emergency {
				e.holdFrom(assigned)
			}
		}
	}
	for _, segments := range e.path.Readings() {
		e.locate(segments)
		e.match()
		if granted, _ := e.findGrant(); granted == nil {
			return false
		}
	}
	return true
}
