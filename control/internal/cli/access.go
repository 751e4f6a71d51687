package cli

import "github.com/spf13/cobra"

func accessCommand() *cobra.Command { return &cobra.Command{Use: "access"} }
