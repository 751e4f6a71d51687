package rest

func (s *service) registerDuties() {}
