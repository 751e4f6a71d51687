package rest

func (s *service) registerAudit() {}
