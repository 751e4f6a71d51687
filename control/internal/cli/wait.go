package cli

import (
	"cmp"
	"errors"
	"net/url"
	"time"

	"github.com/spf13/cobra"

	"github.com/portcullis-authz/portcullis/control/internal/fleet"
)

// outcome is what the answer to every write holds.
type outcome struct {
	Revision        int64                  `json:"revision"`
	Acknowledgement *fleet.Acknowledgement `json:"acknowledgement"`
}

// waiting is a command's wish to see its write enforced.
type waiting struct {
	enabled bool
	timeout time.Duration
}

func addWaitFlags(command *cobra.Command) *waiting {
	w := new(waiting)
	command.Flags().BoolVar(&w.enabled, "wait", false, "wait until every sidecar has acknowledged, and fail if one does not")
	command.Flags().DurationVar(&w.timeout, "wait-timeout", 10*time.Second, "how long to wait; implies --wait")
	command.PreRun = func(command *cobra.Command, _ []string) {
		w.enabled = w.enabled || command.Flags().Changed("wait-timeout") && !command.Flags().Changed("wait")
	}
	return w
}

func (w *waiting) query() url.Values {
	if !w.enabled {
		return url.Values{}
	}
	return url.Values{"wait": {"true"}, "waitTimeout": {w.timeout.String()}}
}

// report fails unless every sidecar is known to enforce the write.
func (w *waiting) report(command *cobra.Command, written outcome) error {
	acknowledgement, errs := written.Acknowledgement, command.ErrOrStderr()
	switch {
	case !w.enabled:
		return nil
	case acknowledgement == nil:
		return errors.New("the change is made, but the server did not say which sidecars have it")
	case acknowledgement.Complete:
		printLine(command.OutOrStdout(), "Revision %d is acknowledged by %s.", written.Revision, count(acknowledgement.Acknowledged, "sidecar"))
		return nil
	}
	printLine(errs, "portcullis: revision %d is stored, but may not be enforced everywhere: %d acknowledged, %d did not",
		written.Revision, acknowledgement.Acknowledged, len(acknowledgement.Pending))
	for _, sidecar := range acknowledgement.Pending {
		printLine(errs, "  %s (service %s, id %s): %s, at revision %d",
			sidecar.Name, cmp.Or(sidecar.Service, "-"), sidecar.ID, sidecar.State, sidecar.Revision)
	}
	if acknowledgement.Reason != "" {
		printLine(errs, "  %s", acknowledgement.Reason)
	}
	return errReported
}
