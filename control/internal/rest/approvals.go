package rest

func (s *service) registerApprovals() {}
