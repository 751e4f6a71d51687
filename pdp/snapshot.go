// Package pdp decides access requests from a model of roles and policies.
//
// Load or Compile turns a model into a Snapshot, and Snapshot.Decide answers
// from it without I/O. docs/decisions.md describes the rules.
package pdp

import (
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"sync"
	"time"

	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
)

// reservedService is control's own API. Only what names it counts there.
const reservedService = "portcullis"

// Snapshot is a compiled model. It never changes and is safe for concurrent use.
type Snapshot struct {
	// id ties a record to the snapshot without keeping the snapshot alive.
	id              uint64
	zone            *time.Location
	permitOverrides bool
	ignoresCase     bool
	digest          string
	warnings        []Problem

	// roles is sorted by name. A roleID is an index into it.
	roles           []role
	roleIDs         map[string]roleID
	publicRoles     []roleID
	verifiedRoles   []roleID
	groupRoles      map[string][]roleID
	breakGlassRoles []roleID
	separations     []separation
	needsApprovals  bool
	users           *directory
	tenants         map[string]attributeSet
	// tenantSpellings is set under ignore-case. It has "" where two tenants differ only in case.
	tenantSpellings map[string]string

	names   scopeNames
	rules   resource.Index[ruleBucket]
	entries resource.Index[[]*resourceEntry]

	evaluations sync.Pool
}

// Warnings lists what the model is allowed to say but probably does not mean.
func (s *Snapshot) Warnings() []Problem { return slices.Clone(s.warnings) }

// Digest identifies the text that the snapshot was loaded from: the first 16
// hexadecimal digits of its SHA-256 as UTF-8. It is empty after Compile.
func (s *Snapshot) Digest() string { return s.digest }

func digestOf(text []byte) string {
	sum := sha256.Sum256(text)
	return hex.EncodeToString(sum[:8])
}

type roleID int32

type role struct {
	// What every decision reads comes first, to share a cache line.
	parents     []roleID
	constraints *condition.Condition
	expiresAt   *time.Time
	inactive    bool
	emergency   bool

	name, reason string
	tenant       string
	// separated has at most one role of each separation.
	separated []separatedRole
}

type assignment struct {
	role roleID
	// limits is nil for the usual assignment, which always counts in full.
	limits *assignmentLimits
}

type assignmentLimits struct {
	inactive            bool
	tenant              string
	startsAt, expiresAt *time.Time
	constraints         *condition.Condition
}

type permission struct {
	name        string
	pattern     *resource.Pattern
	constraints *condition.Condition
	// grantedBy and deniedBy are the roles that list the permission, sorted.
	grantedBy, deniedBy []roleID
}

type policy struct {
	name, reason string
	// rank orders policies by priority, then by their place in the model.
	rank     int
	priority int
	shadow   bool
	// actions and services are sorted. Nil matches all.
	actions, services []nameID
	rules             []rule
	approval          *approvalRequirement
}

type rule struct {
	label     string
	permits   bool
	condition *condition.Condition
}

// target is one of a policy's patterns, with its place among them.
type target struct {
	policy   *policy
	pattern  *resource.Pattern
	position int
}

type resourceEntry struct {
	pattern       *resource.Pattern
	literalLength int
	attributes    attributeSet
}
