package cli

import "github.com/spf13/cobra"

func approvalsCommands() []*cobra.Command { return nil }
