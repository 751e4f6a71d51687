package proof

import (
	"slices"
	"strings"

	"github.com/portcullis-authz/portcullis/pdp"
)

const reservedService = "portcullis"

// ruling is the naive engine's decision. Where several roles or policies could
// be named as the reason, it lists them all.
type ruling struct {
	Verdict  pdp.Verdict
	Code     pdp.Code
	Deciders []decider
	Shadow   []pdp.ShadowResult
}

// decider is a role with its permission, or a policy with its rule.
type decider struct {
	Role, Permission string
	Policy, Rule     string
}

// trial is one request under one reading of its path.
type trial struct {
	model   *pdp.Model
	request *pdp.AccessRequest
	path    []string
}

// naiveDecide returns the right rulings. There is one, unless the path holds an
// encoded slash and several of its readings could give the answer.
func naiveDecide(model *pdp.Model, request *pdp.AccessRequest) []ruling {
	path, ok := readPath(request.Resource)
	separated := splitAtSlashes(path)
	hasSlash := !slices.Equal(path, separated)
	if !ok || hasSlash && !request.AllowEncodedSlashes || slices.ContainsFunc(separated, ambiguous) {
		return []ruling{{Verdict: pdp.Deny, Code: pdp.CodeBadPath}}
	}
	rulings := []ruling{decideBothReadings(model, request, path)}
	if hasSlash {
		// A back end may drop parameters after it splits at the slash, or before.
		rulings = append(rulings,
			decideBothReadings(model, request, separated),
			decideBothReadings(model, request, splitAtSlashes(dropParameters(path))))
	}
	if slices.ContainsFunc(rulings, func(r ruling) bool { return !r.permits() }) {
		return slices.DeleteFunc(rulings, ruling.permits)
	}
	return rulings
}

func (r ruling) permits() bool { return r.Verdict == pdp.Permit }

func decideBothReadings(model *pdp.Model, request *pdp.AccessRequest, path []string) ruling {
	first := trial{model, request, path}.decide()
	if first.permits() && strings.Contains(strings.Join(path, "/"), ";") {
		return trial{model, request, dropParameters(path)}.decide()
	}
	return first
}

func (t trial) decide() ruling {
	if !active(t.user().Active) {
		return ruling{Verdict: pdp.Deny, Code: pdp.CodeInactiveUser}
	}
	grants := t.grants()
	if t.stranger() && len(grants) == 0 {
		if t.request.UserID == "" {
			return ruling{Verdict: pdp.Deny, Code: pdp.CodeUnauthenticated}
		}
		return ruling{Verdict: pdp.Deny, Code: pdp.CodeUnknownUser}
	}
	if denies := t.denies(); len(denies) > 0 {
		return ruling{Verdict: pdp.Deny, Code: pdp.CodeRoleDeny, Deciders: denies}
	}
	answer, decided := t.combinePolicies()
	switch {
	case decided:
	case len(grants) > 0:
		answer = ruling{Verdict: pdp.Permit, Code: pdp.CodeRolePermit, Deciders: grants}
	default:
		answer = ruling{Verdict: pdp.Deny, Code: pdp.CodeNoMatch}
	}
	answer.Shadow = t.shadowResults()
	return answer
}

// user is the caller's entry in the directory, or the zero User.
func (t trial) user() pdp.User {
	return find(t.model.Users, func(u pdp.User) bool { return u.Username == t.request.UserID })
}

func (t trial) stranger() bool {
	if t.request.UserID == "" {
		return true
	}
	return t.user().Username == "" && !slices.ContainsFunc(t.model.Roles, func(role pdp.Role) bool {
		return t.inForce(role) && t.inNamedGroup(role)
	})
}

// coversService takes the services that a permission or policy names.
func (t trial) coversService(named []string) bool {
	if len(named) == 0 {
		return t.request.Service != reservedService
	}
	return slices.Contains(named, t.request.Service)
}

func (t trial) coversAction(action string) bool {
	action, asked := strings.ToUpper(action), strings.ToUpper(t.request.Action)
	return action == "*" || action == asked || action == "GET" && asked == "HEAD"
}

func active(flag *bool) bool { return flag == nil || *flag }

func find[T any](list []T, wanted func(T) bool) (found T) {
	if i := slices.IndexFunc(list, wanted); i >= 0 {
		found = list[i]
	}
	return found
}
