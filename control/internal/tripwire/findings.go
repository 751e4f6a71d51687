package tripwire

import (
	"fmt"
	"strconv"
	"time"

	"github.com/portcullis-authz/portcullis/control/internal/alert"
)

// rule names a way in which a change is unusual.
type rule string

const (
	ruleAdministration rule = "administration"
	ruleSelfGrant      rule = "self_grant"
	rulePublic         rule = "public"
	ruleWildcard       rule = "wildcard"
	ruleEmergency      rule = "emergency"
	ruleDenyRemoved    rule = "deny_removed"
	ruleMassGrant      rule = "mass_grant"
)

// rules is in the order in which an alert lists them.
var rules = []struct {
	rule
	severity alert.Severity
}{
	{ruleAdministration, alert.High}, {ruleSelfGrant, alert.High}, {rulePublic, alert.High},
	{ruleWildcard, alert.Medium}, {ruleEmergency, alert.Medium}, {ruleDenyRemoved, alert.Medium}, {ruleMassGrant, alert.Medium},
}

const maxExamples = 3

// finding is every case of one rule in one write.
type finding struct {
	Rule     rule     `json:"rule"`
	Count    int      `json:"count"`
	Examples []string `json:"examples"`
}

// write is the entries of the administrative log that made one revision.
type write struct {
	FirstID, LastID, Revision int64
	At                        time.Time
	Actor, Via, Address       string
	// Defines says that it changes a role or a permission.
	Defines bool
}

// verdict is what was unusual about a write.
type verdict struct {
	write
	findings map[rule]*finding
	// grants counts the assignments that it made or widened.
	grants int
	// subject is the user and the tenant that all findings are about, where they agree.
	subject subject
}

type subject struct{ user, tenant string }

func (v *verdict) note(r rule, about subject, format string, args ...any) {
	if v.findings == nil {
		v.findings, v.subject = map[rule]*finding{}, about
	}
	v.subject = subject{common(v.subject.user, about.user), common(v.subject.tenant, about.tenant)}
	if v.findings[r] == nil {
		v.findings[r] = &finding{Rule: r}
	}
	found := v.findings[r]
	if found.Count++; found.Count <= maxExamples {
		found.Examples = append(found.Examples, fmt.Sprintf(format, args...))
	}
}

// alert needs at least one finding.
func (v *verdict) alert() alert.Alert {
	var (
		listed     []*finding
		severities []alert.Severity
		total      int
	)
	for _, r := range rules {
		if found := v.findings[r.rule]; found != nil {
			listed, severities, total = append(listed, found), append(severities, r.severity), total+found.Count
		}
	}
	summary := fmt.Sprintf("%.80q %s", v.Actor, listed[0].Examples[0])
	if total > 1 {
		summary += fmt.Sprintf(" (and %d more in the same change)", total-1)
	}
	return alert.Alert{
		Kind: KindPrivilegeChange, Severity: severities[0], Key: strconv.FormatInt(v.FirstID, 10), Urgent: true,
		User: v.subject.user, Tenant: v.subject.tenant, Summary: summary, At: v.At,
		Details: map[string]any{"actor": v.Actor, "via": v.Via, "address": v.Address, "revision": v.Revision, "findings": listed},
	}
}
