package rest

import "github.com/portcullis-authz/portcullis/pdp"

// These only describe what package authzen reads and writes. A request may have other fields too.

type authZENEntity struct {
	_          struct{}       `additionalProperties:"true"`
	Type       string         `json:"type" doc:"Of a subject, user or identity. A resource of type route is its id, and any other is type/id"`
	ID         string         `json:"id,omitempty" doc:"Required, but for the entity that a search seeks"`
	Properties pdp.Attributes `json:"properties,omitempty" doc:"Conditions read a subject's as token.NAME, and a resource's as resource.NAME"`
}

type authZENAction struct {
	_          struct{}       `additionalProperties:"true"`
	Name       string         `json:"name"`
	Properties pdp.Attributes `json:"properties,omitempty" doc:"Conditions read them as environment.action.NAME"`
}

type authZENEvaluation struct {
	_        struct{}       `additionalProperties:"true"`
	Subject  authZENEntity  `json:"subject"`
	Action   authZENAction  `json:"action"`
	Resource authZENEntity  `json:"resource"`
	Context  pdp.Attributes `json:"context,omitempty" doc:"time, ip_address, tenant, service, and whatever conditions read as environment.NAME"`
}

type authZENItem struct {
	_        struct{}       `additionalProperties:"true"`
	Subject  *authZENEntity `json:"subject,omitempty"`
	Action   *authZENAction `json:"action,omitempty"`
	Resource *authZENEntity `json:"resource,omitempty"`
	Context  pdp.Attributes `json:"context,omitempty"`
}

type authZENBatch struct {
	_           struct{}       `additionalProperties:"true"`
	Subject     *authZENEntity `json:"subject,omitempty"`
	Action      *authZENAction `json:"action,omitempty"`
	Resource    *authZENEntity `json:"resource,omitempty"`
	Context     pdp.Attributes `json:"context,omitempty"`
	Evaluations []authZENItem  `json:"evaluations,omitempty" maxItems:"1000" doc:"An item takes each entity that it lacks, whole, from the top level"`
	Options     authZENOptions `json:"options,omitzero"`
}

type authZENOptions struct {
	_        struct{} `additionalProperties:"true"`
	Semantic string   `json:"evaluations_semantic,omitempty" enum:"execute_all,deny_on_first_deny,permit_on_first_permit"`
}

type authZENDecision struct {
	Decision bool           `json:"decision"`
	Context  pdp.Attributes `json:"context,omitempty" doc:"code, reason and decision_id for a refusal that the caller can mend, or the error of a batch's item"`
}

type authZENDecisions struct {
	Evaluations []authZENDecision `json:"evaluations"`
}

type authZENSearch struct {
	_        struct{}           `additionalProperties:"true"`
	Subject  authZENEntity      `json:"subject"`
	Action   *authZENAction     `json:"action,omitempty" doc:"Required, but in a search for actions"`
	Resource authZENEntity      `json:"resource"`
	Context  pdp.Attributes     `json:"context,omitempty"`
	Page     authZENPageRequest `json:"page,omitzero"`
}

type authZENPageRequest struct {
	_     struct{} `additionalProperties:"true"`
	Token string   `json:"token,omitempty" doc:"The next_token of the page before"`
	Limit int      `json:"limit,omitempty" minimum:"0" doc:"A page has at most 1000 results, which is also the default"`
}

type authZENResults struct {
	Page    authZENPage         `json:"page"`
	Context map[string]string   `json:"context" doc:"unlisted says what this search cannot enumerate"`
	Results []map[string]string `json:"results" doc:"Each has type and id, or an action's name"`
}

type authZENPage struct {
	NextToken string `json:"next_token" doc:"Empty on the last page. A page may be short, or empty, and still not be the last"`
	Count     int    `json:"count"`
}
