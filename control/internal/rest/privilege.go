package rest

func (s *service) registerPrivilege() {}
