package cli

import "github.com/spf13/cobra"

func anomaliesCommand() *cobra.Command { return &cobra.Command{Use: "anomalies"} }
