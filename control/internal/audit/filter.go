package audit

import (
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/portcullis-authz/portcullis/control/api/syncv1"
	"github.com/portcullis-authz/portcullis/pdp"
)

// Refused is a filter's Decision for DENY or INDETERMINATE.
const Refused = "REFUSED"

// The origins of a record.
const (
	OriginSidecar  = "sidecar"
	OriginEvaluate = "evaluate"
)

// Filter selects records. A field that is empty selects all.
type Filter struct {
	User, Service, Tenant, Action string
	Resource, ResourcePrefix      string
	Decision, Code                string
	Role, Policy                  string
	RequestID, Origin             string
	ApprovalID                    string
	// BreakGlass selects only the records that have that mark.
	BreakGlass bool
	// ShadowDiffers names a shadow policy that would have refused a permit, or permitted a refusal.
	ShadowDiffers string
	// Since is inclusive and Until exclusive.
	Since, Until time.Time
}

// equality is a field of a filter that a column must equal.
type equality struct {
	field, column, want string
	of                  func(row) string
}

func (f *Filter) equalities() []equality {
	return []equality{
		{"user", "username", f.User, row.GetUser}, {"service", "service", f.Service, row.GetService},
		{"tenant", "tenant", f.Tenant, row.GetTenant}, {"action", "action", f.Action, row.GetAction},
		{"resource", "resource", f.Resource, row.GetResource}, {"code", "code", f.Code, row.GetCode},
		{"role", "role", f.Role, row.GetRole}, {"policy", "policy", f.Policy, row.GetPolicy},
		{"requestId", "request_id", f.RequestID, row.GetRequestId}, {"approvalId", "approval_id", f.ApprovalID, row.GetApprovalId},
	}
}

func (f *Filter) validate() error {
	for _, e := range append(f.equalities(), equality{field: "resourcePrefix", want: f.ResourcePrefix}, equality{field: "shadowDiffers", want: f.ShadowDiffers}) {
		if !isStorable(e.want) {
			return invalid(e.field, "holds a NUL character or is not UTF-8 text")
		}
	}
	switch {
	case f.Decision != "" && f.Decision != Refused && !isVerdict(f.Decision):
		return invalid("decision", "expected PERMIT, DENY, INDETERMINATE or REFUSED, found %.60q", f.Decision)
	case !f.Since.IsZero() && !f.Until.IsZero() && f.Until.Before(f.Since):
		return invalid("until", "is before since")
	}
	return nil
}

// conditions builds a WHERE clause.
type conditions struct {
	clauses []string
	args    []any
}

// add takes a clause with a ? for each value.
func (c *conditions) add(clause string, values ...any) {
	for _, value := range values {
		c.args = append(c.args, value)
		clause = strings.Replace(clause, "?", "$"+strconv.Itoa(len(c.args)), 1)
	}
	c.clauses = append(c.clauses, clause)
}

func (c *conditions) addPeriod(column string, since, until time.Time) {
	if !since.IsZero() {
		c.add(column+" >= ?", since)
	}
	if !until.IsZero() {
		c.add(column+" < ?", until)
	}
}

func (c *conditions) sql() string {
	return strings.Join(append([]string{"WHERE true"}, c.clauses...), " AND ")
}

var likeEscaper = strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`)

func (f *Filter) conditions() *conditions {
	c := new(conditions)
	for _, e := range f.equalities() {
		if (f.User != "" || f.Resource != "") && (e.column == "service" || e.column == "tenant") {
			e.column += " || ''" // Hides its index, which without statistics looks as good as the narrower one.
		}
		if e.want != "" {
			c.add(e.column+" = ?", e.want)
		}
	}
	if f.ResourcePrefix != "" {
		c.add("resource LIKE ?", likeEscaper.Replace(f.ResourcePrefix)+"%")
	}
	if f.Decision == Refused {
		c.add("decision <> 'PERMIT'")
	} else if f.Decision != "" {
		c.add("decision = ?", f.Decision)
	}
	if f.Origin != "" {
		c.add("evaluated = ?", f.Origin == OriginEvaluate)
	}
	if f.BreakGlass {
		c.add("break_glass")
	}
	if f.ShadowDiffers != "" {
		c.add(`shadow IS NOT NULL AND EXISTS (SELECT FROM json_array_elements(shadow) result
			WHERE result->>'policy' = ? AND (result->>'decision' = 'PERMIT') <> (decision = 'PERMIT'))`, f.ShadowDiffers)
	}
	c.addPeriod("time", f.Since, f.Until)
	return c
}

// matcher is conditions for records that are not read from their table.
func (f *Filter) matcher() func(row) bool {
	equalities := f.equalities()
	return func(r row) bool {
		for _, e := range equalities {
			if e.want != "" && e.of(r) != e.want {
				return false
			}
		}
		when, verdict := time.UnixMicro(r.Time), r.GetDecision()
		differs := func(result *syncv1.ShadowResult) bool {
			return result.GetPolicy() == f.ShadowDiffers && (result.GetDecision() == string(pdp.Permit)) != (verdict == string(pdp.Permit))
		}
		return strings.HasPrefix(r.Resource, f.ResourcePrefix) && (f.ShadowDiffers == "" || slices.ContainsFunc(r.Shadow, differs)) &&
			(f.Decision == "" || f.Decision == verdict || f.Decision == Refused && verdict != string(pdp.Permit)) &&
			(f.Origin == "" || r.evaluated == (f.Origin == OriginEvaluate)) && (!f.BreakGlass || r.BreakGlass) &&
			!when.Before(f.Since) && (f.Until.IsZero() || when.Before(f.Until))
	}
}
