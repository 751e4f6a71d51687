package authzen

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"
	"unicode"

	"github.com/portcullis-authz/portcullis/pdp"
)

const (
	maxName   = 255
	maxID     = 8192
	maxGroups = 1000

	reservedService = "portcullis"

	codeSubjectType     pdp.Code = "unknown_subject_type"
	codeReservedService pdp.Code = "reserved_service"
)

// userTypes are the subject types whose ids are usernames. The API gateway profile calls a user an identity.
var userTypes = []string{"user", "identity"}

// Question is an evaluation in the engine's terms.
type Question struct {
	// Request shares its maps and lists with other questions.
	Request pdp.AccessRequest
	// Refusal, if it has a verdict, is the answer. The engine must then not be asked.
	Refusal pdp.Decision
}

func (q *Question) refuse(code pdp.Code, format string, arguments ...any) {
	if q.Refusal.Verdict == "" {
		q.Refusal = pdp.Decision{Verdict: pdp.Deny, Code: code, Reason: fmt.Sprintf(format, arguments...)}
	}
}

// entities are the parts of an evaluation.
type entities struct{ subject, action, resource, context object }

// entities takes each part whole, from in or else from the defaults.
func (r *reader) entities(in object, defaults entities) entities {
	choose := func(key string, fallback object) object {
		if own := r.object(in, key); own.members != nil || fallback.members == nil {
			return own
		}
		return fallback
	}
	return entities{choose("subject", defaults.subject), choose("action", defaults.action), choose("resource", defaults.resource), choose("context", defaults.context)}
}

// question maps all but the entity that a search seeks, of which only the type counts.
func (r *reader) question(e entities, sought Kind) *Question {
	q := new(Question)
	r.context(q, e.context)
	r.subject(q, e.subject, sought == Subjects)
	if sought != Actions {
		r.action(q, e.action)
	}
	r.resource(q, e.resource, sought == Resources)
	return q
}

func (r *reader) requireEntity(entity object, keys ...string) {
	if entity.members == nil {
		r.fail(object{}, strings.TrimSuffix(entity.at, "."), "is required")
	}
	r.require(entity, keys...)
}

// name refuses what no model can hold. It would look like a name there, and yet escape its denies.
func (r *reader) name(in object, key string) string {
	name := r.text(in, key, maxName)
	if strings.TrimSpace(name) != name || strings.ContainsFunc(name, unicode.IsControl) {
		r.fail(in, key, "has a control character, or starts or ends with a space")
	}
	return name
}

// subject makes claims of the properties, so that they never stand in for what the directory says of a user.
func (r *reader) subject(q *Question, subject object, sought bool) {
	r.requireEntity(subject, "type")
	kind := r.name(subject, "type")
	if !sought {
		r.require(subject, "id")
		properties := r.object(subject, "properties")
		q.Request.UserID, q.Request.Token, q.Request.Groups = r.name(subject, "id"), properties.members, r.groups(properties)
	}
	if !slices.Contains(userTypes, kind) {
		// An id is unique only within its type, so this is not the user of that name, in the audit trail either.
		q.refuse(codeSubjectType, "the subject %q is of type %q, and only the types user and identity are known", q.Request.UserID, kind)
		q.Request.UserID, q.Request.Token, q.Request.Groups = "", nil, nil
	}
}

func (r *reader) groups(properties object) (groups []string) {
	if _, single := properties.members["groups"].(string); single {
		return []string{r.name(properties, "groups")}
	}
	list, _ := optional[[]any](r, properties, "groups", "an array of strings")
	if len(list) > maxGroups {
		r.fail(properties, "groups", "has more than the limit of %d groups", maxGroups)
		return nil
	}
	for _, item := range list {
		group, ok := item.(string)
		if !ok {
			r.fail(properties, "groups", "must be an array of strings")
		}
		groups = append(groups, group)
	}
	return groups
}

func (r *reader) action(q *Question, action object) {
	r.requireEntity(action, "name")
	q.Request.Action = r.name(action, "name")
	if properties := r.object(action, "properties"); properties.members != nil {
		q.Request.Environment.Other["action"] = properties.members
	}
}

func (r *reader) resource(q *Question, resource object, sought bool) {
	r.requireEntity(resource, "type")
	kind := r.name(resource, "type")
	if sought {
		return
	}
	r.require(resource, "id")
	q.Request.ResourceAttributes = r.object(resource, "properties").members
	q.locate(kind, r.text(resource, "id", maxID))
}

func (r *reader) context(q *Question, context object) {
	request, environment := &q.Request, &q.Request.Environment
	// Conditions read the tenant as environment.tenant_id too.
	tenant, alias := r.name(context, "tenant"), r.name(context, "tenant_id")
	if request.Tenant = cmp.Or(tenant, alias); alias != "" && alias != request.Tenant {
		r.fail(context, "tenant_id", "differs from %stenant", context.at)
	}
	if request.Service = r.name(context, "service"); request.Service == reservedService {
		q.refuse(codeReservedService, "the service %s is control's own API, and is not decided here", reservedService)
	}
	environment.IPAddress, _ = optional[string](r, context, "ip_address", "a string")
	environment.UserAgent, _ = optional[string](r, context, "user_agent", "a string")
	environment.Time = r.time(context)

	environment.Other = make(pdp.Attributes, len(context.members)+1)
	maps.Copy(environment.Other, context.members)
	// That name is for the action's properties, and a key with dots would be read before them.
	maps.DeleteFunc(environment.Other, func(key string, _ any) bool { return key == "action" || strings.HasPrefix(key, "action.") })
}

func (r *reader) time(context object) time.Time {
	text := r.text(context, "time", maxName)
	if text == "" {
		return time.Time{}
	}
	// The specification's own examples leave out the seconds.
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04Z07:00"} {
		if instant, err := time.Parse(layout, strings.ToUpper(text)); err == nil && !instant.IsZero() {
			return instant
		}
	}
	r.fail(context, "time", "must be a time with an offset, such as 2027-06-30T09:00:00Z")
	return time.Time{}
}

// start sets the clock. A time that the caller gave can take a permit away, but cannot give one.
func (q *Question) start(now time.Time) {
	if environment := &q.Request.Environment; environment.Time.IsZero() {
		environment.Time = now
	} else {
		environment.Now = now
	}
}
