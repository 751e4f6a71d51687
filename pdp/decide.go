package pdp

import (
	"strings"
	"unicode"

	"github.com/portcullis-authz/portcullis/pdp/internal/resource"
)

// Decide answers a request. It does no I/O and does not change the request.
func (s *Snapshot) Decide(request *AccessRequest) Decision {
	return s.begin(request).finish()
}

func (e *evaluation) finish() (decision Decision) {
	e.decide(&decision, nil)
	e.end()
	return decision
}

func (d *Decision) refuse(code Code, reason string) {
	d.Verdict, d.Code, d.Reason = Deny, code, reason
}

// decide takes the steps of docs/decisions.md in order. It calls afterReading,
// if given, while the evaluation still holds that reading's matches.
func (e *evaluation) decide(decision *Decision, afterReading func()) {
	request := &e.request
	if !request.Environment.Now.IsZero() {
		e.chooseStricterMoment()
	}
	e.snapshot.users.beginSearch(&e.search, request.UserID)
	if reason := e.parsePaths(); reason != "" {
		decision.refuse(CodeBadPath, reason)
		return
	}
	e.snapshot.users.continueSearch(&e.search)
	e.scope = e.snapshot.names.of(request)
	e.locate(e.path.Readings()[0])
	if !e.findUser() {
		decision.refuse(CodeNoMatch, "the user's record was compiled for another model")
		return
	}
	if e.user != nil && e.user.inactive {
		decision.refuse(CodeInactiveUser, "the user is inactive")
		return
	}
	if !isAction(request.Action) {
		decision.refuse(CodeNoMatch, "the action is empty, has a control character, or starts or ends with a space")
		return
	}
	e.holdRoles()
	e.decideReadings(decision, afterReading)
	if decision.Verdict == Permit {
		e.qualifyPermit(decision)
	}
	if e.approval.policy != nil && (decision.Verdict == Permit || e.mayHoldAnyRole(decision)) {
		e.awaitApproval(decision)
	}
	decision.BreakGlass = e.holdsBreakGlass()
}

// decideReadings goes on past a reading that only the user's missing record
// refuses, since a later one may be refused whatever that record holds.
func (e *evaluation) decideReadings(decision *Decision, afterReading func()) {
	var firstUnsure Decision
	for i, segments := range e.path.Readings() {
		if i > 0 {
			e.locate(segments)
		}
		e.match()
		*decision = Decision{}
		e.decideReading(decision)
		unsure := e.mayHoldAnyRole(decision)
		if e.snapshot.needsApprovals && (decision.Verdict == Permit || unsure) {
			e.noteApprovals(decision)
		}
		if afterReading != nil {
			afterReading()
		}
		switch {
		case decision.Verdict != Permit && !unsure:
			return
		case unsure && firstUnsure.Verdict == "":
			firstUnsure = *decision
		}
	}
	if firstUnsure.Verdict != "" {
		*decision = firstUnsure
	}
}

// mayHoldAnyRole reports whether only the lack of the user's record refused the
// request. A route may then fail open, which it must not where approval is needed.
func (e *evaluation) mayHoldAnyRole(decision *Decision) bool {
	return e.records.UserUnknown && !e.hypothetical() && decision.Code == CodeNoMatch
}

func (e *evaluation) qualifyPermit(decision *Decision) {
	if clash := e.clash(); clash != "" {
		*decision = Decision{Verdict: Deny, Code: CodeRoleConflict, Reason: clash, Shadow: decision.Shadow}
		return
	}
	if e.request.ListRoles {
		decision.Roles = e.listRoles()
	}
	if e.records.Emergency && !e.grantedInEmergency() {
		*decision = Decision{Verdict: Deny, Code: CodeNoMatch, Reason: "no emergency role grants the request"}
	}
}

// isAction is false for text that no model can name, which would match a
// grant of any action and miss every named deny.
func isAction(text string) bool {
	return text != "" && len(strings.TrimSpace(text)) == len(text) && !strings.ContainsFunc(text, unicode.IsControl)
}

// parsePaths returns why the request's path is ambiguous, or "".
func (e *evaluation) parsePaths() string {
	request := &e.request
	if request.Resource == "" {
		return "the request names no resource"
	}
	options := e.pathOptions()
	// A route that names a logical resource was itself chosen by the path.
	if request.HTTP.Path != "" && request.HTTP.Path != request.Resource {
		if err := e.path.Parse(request.HTTP.Path, options); err != nil {
			return err.Error()
		}
	}
	if err := e.path.Parse(request.Resource, options); err != nil {
		return err.Error()
	}
	return ""
}

func (e *evaluation) pathOptions() resource.Options {
	return resource.Options{EncodedSlashes: e.request.AllowEncodedSlashes, LowerCase: e.snapshot.ignoresCase}
}

// decideReading leaves e.captures at the match that permitted.
func (e *evaluation) decideReading(decision *Decision) {
	if e.stranger {
		if granted, _ := e.findGrant(); granted == nil {
			if e.request.UserID == "" {
				decision.refuse(CodeUnauthenticated, "the caller has no identity and no public role grants the request")
			} else {
				decision.refuse(CodeUnknownUser, "the user is not in the directory and no role they hold grants the request")
			}
			return
		}
	}
	if denied, by := e.findDeny(); denied != nil {
		decision.byRole(Deny, CodeRoleDeny, by, denied)
		return
	}
	if e.applyPolicies(decision) {
		return
	}
	if granted, by := e.findGrant(); granted != nil {
		decision.byRole(Permit, CodeRolePermit, by, granted)
		return
	}
	decision.refuse(CodeNoMatch, "no role or policy permits the request")
}

func (d *Decision) byRole(verdict Verdict, code Code, by *role, listed *permission) {
	d.Verdict, d.Code, d.Reason, d.Role, d.Permission = verdict, code, by.reason, by.name, listed.name
}
