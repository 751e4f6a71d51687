package rest

func (s *service) registerConflicts() {}
