package rest

func (s *service) registerRelationships() {}
