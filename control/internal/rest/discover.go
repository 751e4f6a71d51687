package rest

func (s *service) registerDiscovery() {}
