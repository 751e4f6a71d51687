package rest

func (s *service) registerReplay() {}
