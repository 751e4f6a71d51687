package cli

// adopt takes in flags that the command has, and that are named as their parameters are.
func (q *queryFlags) adopt(flags ...string) *queryFlags {
	for _, flag := range flags {
		q.parameters[flag] = flag
	}
	return q
}

// subject selects by user, service and tenant.
func (q *queryFlags) subject() *queryFlags {
	return q.scope().text("user", "user", "only this user's")
}
