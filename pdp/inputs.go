package pdp

import (
	"strings"

	"github.com/portcullis-authz/portcullis/pdp/internal/condition"
	"github.com/portcullis-authz/portcullis/pdp/internal/value"
)

// Inputs is the attributes that conditions read in one decision, but for the
// caller's name and groups, the tenant's name and the time. Its JSON form never
// holds a body or a credential. docs/decision-log.md describes that form.
//
// It refers to the request's memory until it is reset or used again.
type Inputs struct {
	// QueryValues keeps the values of query parameters that are no credentials.
	QueryValues bool
	// Withhold names further attributes whose values are left out, with all
	// beneath them. Letter case does not count.
	Withhold []string

	read []input
}

type input struct {
	name  string
	value value.Value
	// omitted says why there is no value, or is empty.
	omitted omission
}

type omission string

const (
	withheld omission = "withheld"
	tooLong  omission = "too long"
	notText  omission = "not text"
)

const (
	maxInputs = 64
	// wholeQuery is no attribute. It lets a replay read any parameter.
	wholeQuery = "request.query"
)

// Reset forgets what was read.
func (in *Inputs) Reset() {
	clear(in.read)
	in.read = in.read[:0]
}

// Len returns how many attributes were read.
func (in *Inputs) Len() int {
	if in == nil {
		return 0
	}
	return len(in.read)
}

func (in *Inputs) find(name string) *input {
	for i := range in.Len() {
		if in.read[i].name == name {
			return &in.read[i]
		}
	}
	return nil
}

// note keeps the last value of an attribute. Only a capture can have several.
func (in *Inputs) note(name string, found value.Value) {
	if earlier := in.find(name); earlier != nil {
		earlier.value = found
	} else if len(in.read) < maxInputs {
		in.read = append(in.read, input{name: name, value: found})
	}
}

// Include adds what only another decision of the same request has read.
func (in *Inputs) Include(other *Inputs) {
	for _, read := range other.read {
		if in.find(read.name) == nil {
			in.note(read.name, read.value)
		}
	}
}

// NoteQuery returns a request target's query as a record may hold it: "a=&b="
// for a query with those parameters, unless QueryValues is set. Call it after
// the decision.
func (in *Inputs) NoteQuery(target string) string {
	target, _, _ = strings.Cut(target, "#")
	_, query, _ := strings.Cut(target, "?")
	kept := in.keptQuery(query)
	if in.QueryValues && kept == query {
		in.note(wholeQuery, value.OfText(query))
	}
	return kept
}

// Lookup gives conditions their values.
func (e *evaluation) Lookup(attribute *condition.Attribute) value.Value {
	if e.replay != nil {
		return e.replayedValue(attribute)
	}
	found := e.valueOf(attribute)
	if inputs := e.request.Inputs; inputs != nil && e.originOf(attribute) != fromRecord {
		inputs.note(attribute.FullName, found)
	}
	return found
}

// origin says where a later reader of a decision's record can get an attribute.
type origin uint8

const (
	// fromRecord is what any record of a decision has a field for.
	fromRecord origin = iota
	fromModel
	// fromInputs is known only if a condition read it at the time.
	fromInputs
)

func (e *evaluation) originOf(attribute *condition.Attribute) origin {
	request, inField := &e.request, true
	switch attribute.Root {
	case condition.Resource, condition.Tenant:
		return fromModel
	case condition.User, condition.Relationship:
		if request.UserID != "" {
			return fromModel
		}
	case condition.Environment, condition.RequestSize, condition.Header, condition.Query, condition.Body:
		inField = false
	case condition.Token:
		inField = request.UserID == "" && request.Token == nil
	case condition.IPAddress:
		inField = request.Environment.IPAddress != ""
	case condition.UserAgent:
		inField = request.Environment.UserAgent != ""
	case condition.Host:
		inField = request.HTTP.Host != ""
	}
	if inField {
		return fromRecord
	}
	return fromInputs
}
