package rest

func (s *service) registerBulk() {}
