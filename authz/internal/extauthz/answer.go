package extauthz

import (
	"net/http"
	"strings"

	"github.com/portcullis-authz/portcullis/authz/internal/audit"
	"github.com/portcullis-authz/portcullis/authz/internal/wire"
	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	userHeader   = "x-auth-user"
	rolesHeader  = "x-auth-roles"
	tenantHeader = "x-auth-tenant"
	// maxRolesHeader keeps clear of the header limits of Envoy and common back ends.
	maxRolesHeader = 16 << 10
)

// compose turns the decision into Envoy's answer.
func (c *Checker) compose(k *check) {
	decision := &k.decision
	k.answer.Status = statusOf(decision)
	k.answer.Permit = decision.Verdict == pdp.Permit || c.settings.DryRun
	if k.answer.Permit {
		k.composePermit()
	} else {
		k.composeRefusal(c.settings.ExposeReasons)
	}
	k.addMetadata("decision_id", k.id)
	k.addMetadata("decision", string(decision.Verdict))
	k.addMetadata("code", string(decision.Code))
	k.addMetadata("reason", decision.Reason)
	k.addMetadata("user", k.request.UserID)
	k.addMetadata("tenant", k.request.Tenant)
	k.addMetadata("approval_id", k.approval.GetApprovalId())
	k.addMetadata("first_submitter", k.approval.GetFirstSubmitter())
	if decision.BreakGlass {
		k.addMetadata("break_glass", "true")
	}
	if c.settings.DryRun {
		k.addMetadata("dry_run", "true")
	}
}

func (k *check) addMetadata(name, text string) {
	if text != "" {
		k.answer.Metadata = append(k.answer.Metadata, wire.Field{Name: name, Value: text})
	}
}

// composePermit leaves none of the client's own identity headers standing.
func (k *check) composePermit() {
	var roles, tenant string
	// What a dry run or an outage lets through vouches for the user alone.
	if k.decision.Verdict == pdp.Permit && k.decision.Code != codeFailOpen {
		roles, tenant = joinRoles(k.decision.Roles), k.request.Tenant
	}
	k.setOrRemove(userHeader, k.request.UserID)
	k.setOrRemove(rolesHeader, roles)
	k.setOrRemove(tenantHeader, tenant)
	for i := range k.envoy.Headers {
		// CGI, WSGI and PHP read x_auth_user as x-auth-user.
		if name := k.envoy.Headers[i].Name; len(name) <= len(tenantHeader) && strings.ContainsAny(name, "_.") {
			if folded := separatorFolder.Replace(name); folded == userHeader || folded == rolesHeader || folded == tenantHeader {
				k.answer.Remove = append(k.answer.Remove, name)
			}
		}
	}
}

var (
	separatorFolder = strings.NewReplacer("_", "-", ".", "-")
	roleEscaper     = strings.NewReplacer("%", "%25", ",", "%2C")
)

// setOrRemove does one or the other, as Envoy removes after it sets.
func (k *check) setOrRemove(name, text string) {
	if text == "" {
		k.answer.Remove = append(k.answer.Remove, name)
	} else {
		k.answer.Headers = append(k.answer.Headers, pdp.Header{Name: name, Value: text})
	}
}

// joinRoles gives all of the roles or none, never a list that is cut short.
func joinRoles(roles []string) string {
	joined := strings.Join(roles, ",")
	if strings.Contains(joined, "%") || strings.Count(joined, ",") >= max(len(roles), 1) {
		escaped := make([]string, len(roles))
		for i, role := range roles {
			escaped[i] = roleEscaper.Replace(role)
		}
		joined = strings.Join(escaped, ",")
	}
	if len(joined) > maxRolesHeader {
		return ""
	}
	return joined
}

func (k *check) composeRefusal(exposeReason bool) {
	k.answer.Headers = append(k.answer.Headers, pdp.Header{Name: "content-type", Value: "application/json"})
	if k.answer.Status == http.StatusUnauthorized {
		challenge := `Bearer realm="portcullis"`
		if k.decision.Code == codeInvalidCredential {
			challenge = `Bearer realm="portcullis", error="invalid_token"`
		}
		k.answer.Headers = append(k.answer.Headers, pdp.Header{Name: "www-authenticate", Value: challenge})
	}
	body := append(make([]byte, 0, 128), `{"code":`...)
	body = audit.AppendString(body, string(k.decision.Code))
	body = audit.AppendString(append(body, `,"decisionId":`...), k.id)
	approvalID := k.approval.GetApprovalId()
	if approvalID != "" {
		body = audit.AppendString(append(body, `,"approvalId":`...), approvalID)
	}
	// What has become of a submission is for its sender to know, and names no role or policy.
	if exposeReason || approvalID != "" {
		body = audit.AppendString(append(body, `,"reason":`...), k.decision.Reason)
	}
	k.answer.Body = string(append(body, '}'))
}

// resetAnswer keeps the answer's slices for the next check.
func (k *check) resetAnswer() {
	answer := &k.answer
	clear(answer.Headers)
	clear(answer.Remove)
	clear(answer.Metadata)
	*answer = wire.Answer{Headers: answer.Headers[:0], Remove: answer.Remove[:0], Metadata: answer.Metadata[:0]}
}
