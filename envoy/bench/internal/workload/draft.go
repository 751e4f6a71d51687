package workload

import "slices"

// Draft returns the workload after an edit that both gives and takes access: the
// tops of the first two chains trade their grants, and no policy asks for a
// clearance. Its requests are the same, with their answers after the edit.
func (w *Workload) Draft() *Workload {
	draft := *w
	draft.Roles, draft.Policies, draft.Requests = slices.Clone(w.Roles), slices.Clone(w.Policies), slices.Clone(w.Requests)
	first, second := &draft.Roles[0], &draft.Roles[ChainLength]
	first.Routes, second.Routes = second.Routes, first.Routes
	for i := range draft.Policies {
		draft.Policies[i].Clearance = 0
	}
	for i := range draft.Requests {
		draft.judge(&draft.Requests[i])
	}
	return &draft
}
