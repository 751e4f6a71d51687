package cli

import "github.com/spf13/cobra"

func relationshipsCommands() []*cobra.Command { return nil }
