package settings

import (
	"errors"
	"fmt"
)

// validate checks what shows only once all sources are merged.
func (s *Settings) validate() error {
	problems := []error{s.Listen.validate()}
	if s.ModelFile == "" {
		problems = append(problems, errors.New("model_file is required: set it in the settings file, with --model-file or with PORTCULLIS_MODEL_FILE"))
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
