package rest

func (s *service) registerAlerts() {}
