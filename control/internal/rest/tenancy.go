package rest

func (s *service) registerTenancy() {}
