package rest

func (s *service) registerAnomalies() {}
