package rest

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/portcullis-authz/portcullis/control/internal/auth"
	"github.com/portcullis-authz/portcullis/control/internal/store"
	"github.com/portcullis-authz/portcullis/pdp"
)

type policyVersionsInput struct {
	EntryPath
	Paging
}

type policyVersionInput struct {
	EntryPath
	Version int64 `path:"version" minimum:"1" doc:"The version's number"`
}

type policyRollback struct {
	Version int64 `json:"version" minimum:"1" doc:"The number of the version to bring back"`
}

type rollbackInput struct {
	EntryPath
	Precondition
	Waiting
	CreateOnly bool `query:"createOnly" doc:"Answer 412 unless the policy is deleted and none has taken its name"`
	Body       policyRollback
}

func (s *service) registerAuthoring() {
	const tag, single = "Policies", "policies/{name}"
	registerRead(s, operation(tag, "listPolicyTemplates", http.MethodGet, "policy-templates", "List the policy templates with their parameters"), listPolicyTemplates)
	registerRead(s, operation(tag, "listPolicyVersions", http.MethodGet, single+"/versions", "List a policy's versions, newest first"), s.listPolicyVersions)
	registerRead(s, operation(tag, "getPolicyVersion", http.MethodGet, single+"/versions/{version}", "Get a version of a policy"), s.getPolicyVersion)
	huma.Register(s.api, operation(tag, "rollBackPolicy", http.MethodPost, single+"/rollback", "Bring back an earlier version of a policy, or a deleted policy"), s.rollBackPolicy)
}

func listPolicyTemplates(context.Context, *struct{}) (*reply[page[pdp.Template]], error) {
	return &reply[page[pdp.Template]]{page[pdp.Template]{Items: pdp.Templates()}}, nil
}

func (s *service) listPolicyVersions(ctx context.Context, input *policyVersionsInput) (*reply[page[store.PolicyVersion]], error) {
	found, err := s.Store.ListPolicyVersions(ctx, input.Name, auth.ActorFrom(ctx).Tenant, input.Cursor, input.Limit)
	if err != nil {
		return nil, err
	}
	return &reply[page[store.PolicyVersion]]{page[store.PolicyVersion]{found.Items, found.Next}}, nil
}

func (s *service) getPolicyVersion(ctx context.Context, input *policyVersionInput) (*reply[store.PolicyVersion], error) {
	found, err := s.Store.PolicyVersion(ctx, input.Name, auth.ActorFrom(ctx).Tenant, input.Version)
	if err != nil {
		return nil, err
	}
	return &reply[store.PolicyVersion]{found}, nil
}

func (s *service) rollBackPolicy(ctx context.Context, input *rollbackInput) (*tagged[written[entry[pdp.Policy]]], error) {
	var (
		stored   store.Entry[pdp.Policy]
		position store.Position
	)
	if input.CreateOnly && input.IfMatch != "" {
		return nil, refuse(http.StatusBadRequest, "createOnly is for a deleted policy, which has no ETag; leave If-Match out")
	}
	if err := input.try(func(version int64) (err error) {
		if input.CreateOnly {
			version = store.IfDeleted
		}
		stored, position, err = s.Store.RollBackPolicy(ctx, auth.ActorFrom(ctx), input.Name, version, input.Body.Version)
		return err
	}); err != nil {
		return nil, err
	}
	policies := collection[pdp.Policy, policyFilter]{service: s}
	return &tagged[written[entry[pdp.Policy]]]{etagOf(stored.Version), policies.answer(ctx, input.Waiting, stored, position)}, nil
}
