package pdp

// RolesInForce names the roles that could grant a request, whether or not one
// does: those that the caller holds at its time and in its tenant, by assignment,
// group or inheritance, with every constraint on the way true. An inactive user
// has none, and nor has one who holds separated roles together.
func (s *Snapshot) RolesInForce(request *AccessRequest, records Records) []string {
	e := s.begin(request)
	defer e.end()
	e.records, e.external = records, true
	if e.parsePaths() != "" || !e.findUser() || e.user != nil && e.user.inactive {
		return nil
	}
	e.scope = s.names.of(&e.request)
	e.locate(e.path.Readings()[0])
	if e.holdRoles(); e.clash() != "" {
		return nil
	}
	return e.listRoles()
}
