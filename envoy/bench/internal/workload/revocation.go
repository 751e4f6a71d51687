package workload

import "slices"

// SoleRole returns a role of the request's user without which the request,
// now permitted, would be refused.
func (w *Workload) SoleRole(request Request) (name string, ok bool) {
	if request.Outcome != RolePermit {
		return "", false
	}
	holder := request.User
	for i, role := range holder.Roles {
		reduced := *holder
		reduced.Roles = slices.Delete(slices.Clone(holder.Roles), i, i+1)
		request.User = &reduced
		if w.judge(&request); !request.Permitted() {
			return w.Roles[role].Name, true
		}
	}
	return "", false
}
