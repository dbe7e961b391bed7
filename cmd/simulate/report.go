package main

import (
	"github.com/spf13/cobra"
)

func reportCommand(*console) *cobra.Command { return &cobra.Command{Use: "report"} }

// writeReport writes the report of a finished folder, and says where it is.
func writeReport(*console, string) error { return nil }
