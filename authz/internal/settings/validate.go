package settings

import (
	"errors"
	"fmt"
)

// validate checks what shows only once all sources are merged.
func (s *Settings) validate() error {
	problems := []error{s.Listen.validate(), s.Shutdown.validate(s.Listen), s.Tracing.Validate(), s.Audit.validate(), s.AuthZEN.validate()}
	switch {
	case s.ModelFile == "" && s.Control.Address == "":
		problems = append(problems, errors.New("model_file or control.address is required: set one in the settings file, with --model-file or with PORTCULLIS_MODEL_FILE"))
	case s.ModelFile != "" && s.Control.Address != "":
		problems = append(problems, errors.New("model_file and control.address are both set: the model comes from one or the other"))
	case s.Control.Address != "":
		problems = append(problems, s.Control.validate())
	}
	if s.Redis.URL != "" && s.Redis.URLFile != "" {
		problems = append(problems, errors.New("redis.url and redis.url_file are both set: keep one"))
	}
	if s.Service != "" && len(s.Hosts) > 0 {
		problems = append(problems, errors.New("service and hosts are both set: keep service for one service, or hosts for several"))
	}
	for i, host := range s.Hosts {
		if host.Host == "" || host.Service == "" {
			problems = append(problems, fmt.Errorf("hosts[%d]: needs both host and service", i))
		}
	}
	return errors.Join(append(problems, s.Identity.Validate())...)
}
