package rest

func (s *service) registerAuthoring() {}
