package cli

import "github.com/spf13/cobra"

func dutiesCommands() []*cobra.Command { return nil }
