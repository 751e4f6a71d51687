package cli

import "github.com/spf13/cobra"

func bulkCommands() []*cobra.Command { return nil }
