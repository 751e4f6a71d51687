package privilege

import (
	"context"
	"fmt"
	"slices"

	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

// The answers.
const (
	Yes     = "yes"
	Depends = "depends"
	No      = "no"
)

// somebody is a username that no condition gets to see.
const somebody = "somebody"

// Prospect says whether a caller can make a request.
type Prospect struct {
	Answer    string   `json:"answer" enum:"yes,depends,no"`
	DependsOn []string `json:"dependsOn,omitempty" doc:"The attributes of a request that conditions would read"`
	// The rest is of the decision, or with "depends" of the permit that is possible.
	Code       pdp.Code `json:"code"`
	Reason     string   `json:"reason"`
	Role       string   `json:"role,omitempty" doc:"The role that itself lists the permission"`
	Permission string   `json:"permission,omitempty"`
	Policy     string   `json:"policy,omitempty"`
}

// inquiry puts one request to the engine for many callers.
type inquiry struct {
	*catalog
	request     pdp.AccessRequest
	listRefused bool
	resources   *resourceReader
	audience    audience
}

// newInquiry learns from an explanation what matches the request, and so who is worth asking about.
func (c *catalog) newInquiry(ctx context.Context, question Question) (*inquiry, error) {
	i := &inquiry{catalog: c, listRefused: question.Refused, request: pdp.AccessRequest{
		Resource: question.Resource, Action: question.Action, Service: question.Service, Tenant: question.Tenant,
		Environment: pdp.Environment{Time: c.window.Until},
	}}
	i.resources = newResourceReader(ctx, c.Survey)
	explanation := c.Snapshot.ExplainWith(&i.request, pdp.Records{})
	if explanation.Decision.Code == pdp.CodeBadPath {
		return nil, invalid("resource", "%s", explanation.Decision.Reason)
	} else if len(explanation.Steps) == 0 {
		return nil, invalid("action", "%s", explanation.Decision.Reason)
	}
	matching := map[[2]string]bool{}
	for _, path := range explanation.Steps {
		for _, step := range path.Steps {
			matching[[2]string{step.Kind, step.Name}] = true
		}
	}
	i.audience = c.audienceOf(func(r *role) bool {
		return slices.ContainsFunc(r.grants, func(p *decider) bool { return matching[[2]string{"permission", p.name}] })
	})
	i.audience.everyone = i.audience.everyone || slices.ContainsFunc(c.Model.Policies, func(p pdp.Policy) bool {
		return matching[[2]string{"policy", p.Name}] && c.enforces(&p, "Permit")
	})
	return i, nil
}

func (i *inquiry) foresee(user string, groups []string, records pdp.Records, alsoOpen ...string) Prospect {
	i.request.UserID, i.request.Groups, records.Resources = user, groups, i.resources
	decision, dependsOn := i.Snapshot.Foresee(&i.request, records, alsoOpen...)
	found := Prospect{No, dependsOn, decision.Code, decision.Reason, decision.Role, decision.Permission, decision.Policy}
	if dependsOn != nil {
		found.Answer = Depends
	} else if decision.Verdict == pdp.Permit {
		found.Answer = Yes
	}
	return found
}

// foreseeUser leaves conditions on user.groups open, since only the groups that roles name are counted.
func (i *inquiry) foreseeUser(name string, entry *pdp.User, groups []string) (found UserProspect, listed bool, err error) {
	var records pdp.Records
	if records.User, err = compileUser(i.Snapshot, entry); err != nil || entry == nil && groups == nil {
		return found, false, err
	}
	found = UserProspect{name, entry != nil, groups, i.foresee(name, groups, records, "user.groups")}
	keptOut := found.Role != "" || found.Policy != "" || found.Code == pdp.CodeInactiveUser
	return found, found.Answer != No || i.listRefused && keptOut, nil
}

// compileUser takes nil for a caller outside the directory.
func compileUser(snapshot *pdp.Snapshot, entry *pdp.User) (*pdp.UserRecord, error) {
	if entry == nil {
		return nil, nil
	}
	record, err := snapshot.CompileUser(entry)
	if err != nil {
		// Not wrapped, because the fault is not in the caller's input.
		return nil, fmt.Errorf("the stored user %q is not valid: %s", entry.Username, err.Error())
	}
	return record, nil
}

// resourceReader reads the few records that one request can need.
type resourceReader struct {
	read  func(key string) (*pdp.ResourceRecord, error)
	known map[string]*pdp.ResourceRecord
	// err voids every answer.
	err error
}

func newResourceReader(ctx context.Context, survey *store.Survey) *resourceReader {
	return &resourceReader{known: map[string]*pdp.ResourceRecord{}, read: func(key string) (*pdp.ResourceRecord, error) { return survey.Resources(ctx, key) }}
}

func (r *resourceReader) Resource(key string) (*pdp.ResourceRecord, bool) {
	if _, found := r.known[key]; !found && r.err == nil {
		r.known[key], r.err = r.read(key)
	}
	return r.known[key], r.err == nil
}
